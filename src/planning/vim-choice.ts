import { listOf, Problem } from '../schemas/errors.js';
import type { Grant } from '../schemas/grant.js';
import type { Task } from '../schemas/lcm-requests.js';
import type { VimConnectionInfo } from '../schemas/vim-connection.js';
import { unknownValue } from './intent.js';

export interface VimChoice {
  /** All that the instance knows. */
  connections: VimConnectionInfo[];
  /** The one that holds its resources. */
  chosen: VimConnectionInfo;
}

/**
 * New connections are added and known ones stay as they are (SOL003 9.5.2.3). The exception is an instantiation's
 * own: nothing depends on the stored ones then, and a corrected password must not be ignored.
 */
export function chooseVim(
  task: Task,
  known: VimConnectionInfo[],
  inUseId: string | undefined,
  grant?: Grant,
): VimChoice {
  const request: {
    vimConnectionInfo?: VimConnectionInfo[];
    extVirtualLinks?: Located[];
    extManagedVirtualLinks?: Located[];
    additionalParams?: object;
  } = task.request;
  const fresh = task.operation === 'INSTANTIATE';
  const offered = [...(request.vimConnectionInfo ?? []), ...(grant?.vimConnections ?? [])];
  const ranked = fresh ? [...offered, ...known] : [...known, ...offered];
  const connections = ranked.filter(({ id }, index) => ranked.findIndex((other) => other.id === id) === index);

  const granted = idsIn(grant?.addResources);
  const named =
    granted.length > 0
      ? granted
      : idsIn([...(request.extVirtualLinks ?? []), ...(request.extManagedVirtualLinks ?? [])]);
  const ids = [...new Set([...(fresh || inUseId === undefined ? [] : [inUseId]), ...named])];
  const candidates = ids.map((id) => {
    const connection = connections.find((one) => one.id === id);
    if (connection) return connection;
    throw unknownValue(
      'vimConnectionId',
      id,
      'known VIM connection',
      connections.map((one) => one.id),
    );
  });
  // NFVOs give one VIM several connection ids, and then say so with `vimId`.
  if (new Set(candidates.map(({ id, vimId }) => vimId ?? id)).size > 1) {
    throw new Problem(
      'InvalidRequest',
      `vimConnectionId names ${listOf(ids)}, but a VNF lives on one VIM. Name the same one throughout.`,
    );
  }
  const chosen = candidates[0] ?? connections[0];
  if (chosen) return { connections, chosen };
  throw new Problem(
    'InvalidRequest',
    'No VIM is known for this VNF. Give vimConnectionInfo in the request, or vimConnections in the grant.',
  );
}

interface Located {
  vimConnectionId?: string;
}

function idsIn(entries: Located[] = []): string[] {
  return entries.flatMap(({ vimConnectionId }) => vimConnectionId ?? []);
}
