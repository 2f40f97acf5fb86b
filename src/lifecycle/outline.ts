import type { VnfdOutline } from '../schemas/inspection.js';
import type { Lifecycle } from './context.js';

/** What a request for a VNFD may and must say, whichever NFVO holds its package. */
export async function outlineOf({ nfvo, descriptors }: Lifecycle, vnfdId: string): Promise<VnfdOutline> {
  const { identity, outlines } = await descriptors.get((await nfvo.findPackage({ vnfdId })).descriptorId);
  return { ...identity, flavours: outlines };
}
