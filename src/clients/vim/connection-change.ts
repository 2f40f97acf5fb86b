/** A change of an instance's VIM connections, which for the one in use is a change of its connector. */
import { isDeepStrictEqual } from 'node:util';
import { patchConnection, patchConnections } from '../../planning/modification.js';
import type { VnfInfoModificationRequest } from '../../schemas/lcm-requests.js';
import { withoutSecrets } from '../../schemas/secrets.js';
import type { VimConnectionInfo } from '../../schemas/vim-connection.js';
import { connectionInUse, connectorOf, getConnector, through, usersOf } from '../../store/connectors.js';
import type { ConnectorUse, InstanceDoc } from '../../store/documents.js';
import { getResources } from '../../store/resources.js';
import type { Tx } from '../../store/store.js';
import type { Services } from '../services.js';
import { aimOf, placeOf } from './binding.js';
import { checkSameVim } from './same-vim.js';

const MAX_PROJECTS_CHECKED = 20;

export interface ConnectionChange {
  /** What the instance is to store. */
  connections: VimConnectionInfo[];
  use?: ConnectorUse;
  /** The connection in use as its driver gets it, if that changes. */
  to?: VimConnectionInfo;
  /** The new details of the connector in `use`, if they change. */
  connector?: VimConnectionInfo;
}

/** Works the change out, without asking the VIM. */
export async function changeOf(
  { store, vims }: Services,
  instance: InstanceDoc,
  patch: VnfInfoModificationRequest,
  tx?: Tx,
): Promise<ConnectionChange> {
  const { vimConnectionId: id = '', connector: use } = instance;
  const inUseId = instance.hasResources || instance.deployment ? id : undefined;
  const connections = patchConnections(store.sealer.open(instance.secrets).connections, patch, inUseId);
  const entry = patch.vimConnectionInfo?.find((one) => one.id === id);
  const own = connections.find((one) => one.id === id);
  if (!own) return { connections };
  if (!entry) return { connections, use };
  if (!use) return { connections, to: own };

  const { vimId = use.id } = own;
  const before = store.sealer.open((await getConnector(store, vimId, tx)).connection);
  // `vim_project` says where this one VNF goes.
  const { vim_project, vim_vdc, ...credentials } = (entry.accessInfo ?? {}) as Record<string, unknown>;
  const after = patchConnection(before, {
    ...entry,
    id: vimId,
    vimId: undefined,
    accessInfo: entry.accessInfo && credentials,
  });
  const asked = aimOf(vims, [
    { ...own, accessInfo: { ...(entry.accessInfo as object | undefined) }, interfaceInfo: after.interfaceInfo },
  ]);
  const next = { id: vimId, accessInfo: { ...use.accessInfo, ...asked }, extra: withoutSecrets(own.extra) };
  return {
    connections: connections.map((one) => (one === own ? { ...withoutSecrets(own), vimId } : one)),
    use: next,
    to: through(after, id, next),
    connector: isDeepStrictEqual(before, JSON.parse(JSON.stringify(after))) ? undefined : after,
  };
}

/** Checks that the instance, and every other that shares its connector, would still reach its resources. */
export async function checkChange(
  services: Services,
  instance: InstanceDoc,
  change: ConnectionChange,
  signal: AbortSignal,
): Promise<void> {
  const { to, use, connector } = change;
  if (to && (instance.hasResources || instance.lockedBy)) await checkReach(services, instance, to, signal);
  if (use && connector) await checkConnectorChange(services, use.id, connector, signal);
}

export async function checkConnectorChange(
  services: Services,
  id: string,
  connector: VimConnectionInfo,
  signal: AbortSignal,
): Promise<void> {
  await services.vims.check(connector, signal);
  for (const user of await usersOf(services.store, id, MAX_PROJECTS_CHECKED)) {
    if (user.connector)
      await checkReach(services, user, through(connector, user.vimConnectionId ?? '', user.connector), signal);
  }
}

async function checkReach(
  { store, vims }: Services,
  instance: InstanceDoc,
  to: VimConnectionInfo,
  signal: AbortSignal,
): Promise<void> {
  const [from, resources] = await Promise.all([connectionInUse(store, instance), getResources(store, instance._id)]);
  if (resources.length > 0 && !isDeepStrictEqual(from, to))
    await checkSameVim(vims, { instanceId: instance._id, resources, from, to }, signal);
}

/** Stores the connector's part of a change. The instance's part is the caller's to store. */
export async function storeConnector(
  { store, vims }: Services,
  id: string,
  connector: VimConnectionInfo,
  tx?: Tx,
): Promise<void> {
  await store.connectors.replaceOne({ _id: id }, connectorOf(store, id, placeOf(vims, connector), connector), tx);
}
