/** Which connector serves a request's connection. */
import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { isProblem, listOf, Problem } from '../../schemas/errors.js';
import type { Grant } from '../../schemas/grant.js';
import { withoutSecrets } from '../../schemas/secrets.js';
import type { VimConnectionInfo } from '../../schemas/vim-connection.js';
import { through } from '../../store/connectors.js';
import { readable, type ConnectorUse, type InstanceDoc, type Plan } from '../../store/documents.js';
import type { Services } from '../services.js';
import type { Vims } from './vims.js';

/** The members of `accessInfo` that say where a VNF goes, on vCloud Director, vCenter and EC2. */
const WITHIN_PROJECT = ['vim_vdc', 'vpc', 'zone'];

export type Binding = NonNullable<Plan['binding']> & {
  /** What the driver is given. */
  effective: VimConnectionInfo;
  /** Whether the connector is stored already, so that the request's own credentials count for nothing. */
  known: boolean;
};

export function placeOf(vims: Vims, connection: VimConnectionInfo): string {
  const { type, endpoint, project } = vims.locate(connection);
  return JSON.stringify([type, endpoint, project]);
}

/** Finds the connector by `vimId`, else by type, endpoint and project. Without one, the connection is to become one. */
export async function bind(
  { store, vims }: Services,
  instance: InstanceDoc,
  offered: VimConnectionInfo,
  grant?: Grant,
): Promise<Binding> {
  const { vimId } = offered;
  const place = placeOf(vims, offered);
  const found = readable(await store.connectors.findOne(vimId ? { _id: vimId } : { place }, { sort: { _id: 1 } }));
  const connection = found ? store.sealer.open(found.connection) : offered;
  const [asked, stored] = [vims.locate(offered), vims.locate(connection)];
  if (!found && vimId && asked.endpoint === undefined && !offered.accessInfo) {
    const cure = `Add it with "vnfm vim add", give interfaceInfo and accessInfo, or name one of: ${listOf(await store.connectors.distinct('_id'))}.`;
    throw new Problem(
      'InvalidRequest',
      `vimConnectionInfo ${offered.id} has the vimId "${vimId}", which is no VIM connector. ${cure}`,
    );
  }
  // What the instance kept from its last life may be older than a move of the connector.
  const kept =
    instance.connector &&
    store.sealer.open(instance.secrets).connections.some((one) => isDeepStrictEqual(one, offered));
  if (!kept && (asked.type !== stored.type || (asked.endpoint ?? stored.endpoint) !== stored.endpoint)) {
    const cause = `vimConnectionInfo ${offered.id} names VIM connector ${vimId ?? ''}, which is ${stored.type} at ${stored.endpoint ?? 'its usual endpoint'}.`;
    throw new Problem('InvalidRequest', `${cause} Give that type and endpoint, or another vimId.`);
  }

  const hash = createHash('sha256').update(place).digest('hex').slice(0, 8);
  const id = found?._id ?? (vimId || `${asked.type.toLowerCase().replace(/_v\d$/, '')}-${hash}`);
  const use = {
    id,
    accessInfo: aimOf(vims, [offered, connection], groupOf(grant)),
    extra: withoutSecrets(offered.extra),
  };
  return {
    use,
    place: found?.place ?? place,
    connection,
    effective: through(connection, offered.id, use),
    known: found !== null,
  };
}

/** Where on the VIM a VNF goes: to the grant's resource group, else where the first connection that says so does. */
export function aimOf(vims: Vims, connections: VimConnectionInfo[], group?: string): ConnectorUse['accessInfo'] {
  const first = (values: unknown[]): string | undefined =>
    values.find((value): value is string => typeof value === 'string' && value !== '');
  const vim_project = first([
    group,
    ...connections.flatMap((one) => [one.accessInfo?.vim_project, vims.locate(one).project]),
  ]);
  const others = WITHIN_PROJECT.map((key) => [key, first(connections.map(({ accessInfo }) => accessInfo?.[key]))]);
  const given = [['vim_project', vim_project], ...others].filter(
    (entry): entry is [string, string] => entry[1] !== undefined,
  );
  return Object.fromEntries(given);
}

function groupOf(grant: Grant | undefined): string | undefined {
  const groups = new Set(grant?.addResources?.flatMap(({ resourceGroupId }) => resourceGroupId ?? []));
  if (groups.size <= 1) return [...groups][0];
  throw new Problem(
    'InvalidRequest',
    `The grant names the resource groups ${listOf(groups)}, but a VNF lives in one project. Have it name one.`,
  );
}

/** Whoever has just sent the right password would not understand why the login failed. */
export function explainLogin(error: unknown, { known, use }: Binding): never {
  if (!known || !isProblem(error, 'VimLoginFailed')) throw error;
  const note = `The credentials are those of VIM connector ${use.id}, which a request does not change: use "vnfm vim update ${use.id}".`;
  throw new Problem(error.code, `${error.message} ${note}`);
}
