import type { Grant, GrantRequest } from '../../schemas/grant.js';
import type { PackageRef } from '../../store/documents.js';

/** What the VNFM needs of an orchestrator, be it an outside one or the built-in one. */
export interface Nfvo {
  /** The built-in NFVO's grants bring no VIM, network or image, so a request must be complete without them. */
  readonly builtIn: boolean;
  /** Finds an onboarded, enabled package and stores its descriptor. Throws `InvalidRequest` if there is none. */
  findPackage(wish: PackageWish): Promise<PackageRef>;
  /** Asks for a grant or, with `pollUrl`, for the decision on an earlier request. Throws `GrantRefused`. */
  grant(request: GrantRequest, pollUrl: string | undefined, signal: AbortSignal): Promise<GrantAnswer>;
}

export type PackageWish = { vnfdId: string } | { vnfPkgId: string };

export type GrantAnswer = { grant: Grant; url?: string } | { pollUrl: string; waitSeconds: number };

export function describeWish(wish: PackageWish): string {
  return 'vnfdId' in wish ? `vnfdId "${wish.vnfdId}"` : `vnfPkgId "${wish.vnfPkgId}"`;
}
