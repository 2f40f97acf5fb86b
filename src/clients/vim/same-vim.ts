import { isDeepStrictEqual } from 'node:util';
import { isBorrowed, type Resource } from '../../planning/layout.js';
import { Problem } from '../../schemas/errors.js';
import { withoutSecrets } from '../../schemas/secrets.js';
import type { VimConnectionInfo } from '../../schemas/vim-connection.js';
import { survey } from './survey.js';
import type { Vims } from './vims.js';

export interface Move {
  instanceId: string;
  resources: Resource[];
  from: VimConnectionInfo;
  to: VimConnectionInfo;
}

/**
 * Logs in with changed connection details, and refuses ones that lead to another cloud or project. There the VNF's
 * resources would seem to be gone, and a termination would leave them all behind.
 */
export async function checkSameVim(
  vims: Vims,
  { instanceId, resources, from, to }: Move,
  signal: AbortSignal,
): Promise<void> {
  const seen = await survey(vims.driver(to), instanceId, [], signal);
  const own = new Set(resources.filter(({ spec }) => !isBorrowed(spec)).map(({ vimId }) => vimId));
  const onlySecretsDiffer = isDeepStrictEqual(withoutSecrets(from), withoutSecrets(to));
  if (own.size === 0 || onlySecretsDiffer || seen.some(({ vimId }) => own.has(vimId))) return;
  const cause = `With these details, VIM connection ${to.id} shows none of this VNF’s resources.`;
  throw new Problem('InvalidRequest', `${cause} Give the endpoint, region and project that the VNF was deployed in.`);
}
