/** VIM connectors: one VIM's endpoint and credentials, shared by all the VNFs on it. */
import { Problem } from '../schemas/errors.js';
import { withoutSecrets } from '../schemas/secrets.js';
import type { VimConnectionInfo } from '../schemas/vim-connection.js';
import { FORMAT, readable, type ConnectorDoc, type ConnectorUse, type InstanceDoc } from './documents.js';
import type { Store, Tx } from './store.js';

export async function getConnector(store: Store, id: string, tx?: Tx): Promise<ConnectorDoc> {
  const connector = readable(await store.byId(store.connectors, id, tx));
  if (connector) return connector;
  throw new Problem(
    'NotFound',
    `There is no VIM connector ${id}. "vnfm vim list" shows them, and "vnfm vim add" adds one.`,
  );
}

export function connectorOf(store: Store, id: string, place: string, given: VimConnectionInfo): ConnectorDoc {
  const { vimType, interfaceInfo, accessInfo, extra } = given;
  const details = { vimType, interfaceInfo, accessInfo, extra };
  return {
    _id: id,
    format: FORMAT,
    place,
    ...withoutSecrets(details),
    connection: store.sealer.seal({ id, ...details }),
  };
}

/** A connector's endpoint and credentials, under an instance's name for them and aimed at its project. */
export function through(connector: VimConnectionInfo, connectionId: string, use: ConnectorUse): VimConnectionInfo {
  const accessInfo = { ...connector.accessInfo, ...use.accessInfo };
  return { ...connector, id: connectionId, vimId: use.id, accessInfo, extra: { ...connector.extra, ...use.extra } };
}

/** The connection that holds an instance's resources, with the credentials that are stored now. */
export async function connectionInUse(store: Store, instance: InstanceDoc, tx?: Tx): Promise<VimConnectionInfo> {
  const { connector: use, vimConnectionId = '' } = instance;
  if (use) return through(store.sealer.open((await getConnector(store, use.id, tx)).connection), vimConnectionId, use);
  const connection = store.sealer.open(instance.secrets).connections.find(({ id }) => id === vimConnectionId);
  if (connection) return connection;
  throw new Problem('Conflict', `VNF instance ${instance._id} has no VIM connection in use. Instantiate it first.`);
}

/** One instance for each project in which the connector holds resources, or is about to. */
export function usersOf(store: Store, id: string, limit: number): Promise<InstanceDoc[]> {
  const active = [{ hasResources: true }, { deployment: { $exists: true } }, { lockedBy: { $exists: true } }];
  return store.instances
    .aggregate<InstanceDoc>([
      { $match: { 'connector.id': id, $or: active } },
      { $group: { _id: { use: '$connector', hasResources: '$hasResources' }, first: { $first: '$$ROOT' } } },
      { $limit: limit },
      { $replaceWith: '$first' },
    ])
    .toArray();
}
