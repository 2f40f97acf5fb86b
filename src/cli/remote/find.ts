/** Wherever an id will do, so will a name or the start of the id. */
import { listOf, Problem } from '../../schemas/errors.js';
import { agentNameIn, type MonitoringAgent } from '../../schemas/monitoring.js';
import { short } from '../output.js';
import { quoted, type Remote } from '../remote.js';
import {
  AGENTS,
  EXT_OCCURRENCES,
  INSTANCES,
  OCCURRENCES,
  query,
  where,
  type Instance,
  type Occurrence,
} from './api.js';

export interface Sought {
  noun: string;
  /** The lists that may hold it. */
  paths: string[];
  /** The attribute that is its name. */
  name?: string;
  /** The command that lists them. */
  list: string;
}

/** An instance, with the word by which suggested commands name it. */
export type Vnf = Instance & { ref: string };

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;
/** With fewer than four characters, a mistyped name would too easily be the start of some other VNF's id. */
const PREFIX = /^[0-9a-f]{4}[0-9a-f-]*$/;
const IDS_IN_A_QUERY = 75;

export async function find<T extends { id: string }>(remote: Remote, sought: Sought, ref: string): Promise<T> {
  const found = await findIfAny<T>(remote, sought, ref);
  if (found) return found;
  const hint = /^[0-9a-f]{1,3}$/.test(ref) ? ' The start of an id needs four characters.' : '';
  throw new Problem(
    'NotFound',
    `There is no ${sought.noun} ${quoted(ref)}.${hint} See: ${remote.command(sought.list)}`,
  );
}

/** A whole id comes first, then a name, then the start of an id. */
export async function findIfAny<T extends { id: string }>(
  remote: Remote,
  { paths, name }: Sought,
  ref: string,
): Promise<T | undefined> {
  const filters = [
    UUID.test(ref) && where('eq', 'id', ref),
    name !== undefined && where('eq', name, ref),
    PREFIX.test(ref) && `${where('gte', 'id', ref)};${where('lt', 'id', `${ref}z`)}`,
  ];
  for (const filter of filters.filter(Boolean)) {
    const found = (await Promise.all(paths.map((path) => remote.list<T>(query(path, [filter]))))).flat();
    if (found.length === 1) return found[0];
    if (found.length > 1) {
      const ids = listOf(found.map(({ id }) => id));
      throw new Problem('InvalidRequest', `${quoted(ref)} is ambiguous. Give one of these ids: ${ids}.`);
    }
  }
  return undefined;
}

const VNFS: Sought = { noun: 'VNF', paths: [INSTANCES], name: 'vnfInstanceName', list: 'vnf list' };

export async function findVnf(remote: Remote, ref: string): Promise<Vnf> {
  const { id } = await find<Instance>(remote, VNFS, ref);
  return withRef(await remote.get<Instance>(`${INSTANCES}/${id}`), ref);
}

export function withRef(instance: Instance, ref: string): Vnf {
  return { ...instance, ref: /^\w[\w.-]*$/.test(ref) ? ref : short(instance.id) };
}

export function nameOf({ id, vnfInstanceName }: Instance): string {
  return vnfInstanceName || short(id);
}

/** The names of instances, by their ids. One that is deleted has the start of its id. */
export async function namesOf(remote: Remote, all: string[]): Promise<(id: string) => string> {
  const ids = [...new Set(all)];
  const filter = ids.length <= IDS_IN_A_QUERY && where('in', 'id', ...ids);
  const found = ids.length > 0 ? await remote.list<Instance>(query(INSTANCES, [filter])) : [];
  const names = new Map(found.map((instance) => [instance.id, nameOf(instance)]));
  return (id) => names.get(id) ?? short(id);
}

/** ETSI's operations and the VM operations, which the API lists apart, oldest first. */
export async function occurrencesOf(remote: Remote, ...filter: Parameters<typeof query>[1]): Promise<Occurrence[]> {
  const lists = [OCCURRENCES, EXT_OCCURRENCES].map((path) =>
    remote.list<Occurrence>(query(path, filter, 'exclude_default&fields=error')),
  );
  return (await Promise.all(lists)).flat().sort((one, other) => one.startTime.localeCompare(other.startTime));
}

/** A VNF stands for its latest operation. */
export async function findOccurrence(remote: Remote, ref: string): Promise<Occurrence> {
  // One search, so that the start of an id which both a VNF and an operation have is refused.
  const paths = [OCCURRENCES, EXT_OCCURRENCES, INSTANCES];
  const [named, another] = await remote.list<Instance>(query(INSTANCES, [where('eq', 'vnfInstanceName', ref)]));
  const sought = another ? VNFS : { noun: 'operation or VNF', paths, list: 'op list' };
  const found = named && !another ? named : await find<Instance | Occurrence>(remote, sought, ref);
  const latest =
    'operation' in found ? found : (await occurrencesOf(remote, where('eq', 'vnfInstanceId', found.id))).at(-1);
  if (latest) return remote.get(`${OCCURRENCES}/${latest.id}`);
  throw new Problem('NotFound', `VNF ${quoted(ref)} has had no operation. See: ${remote.command('op list')}`);
}

export function findAgent(remote: Remote, name: string): Promise<MonitoringAgent> {
  return remote.get(`${AGENTS}/${encodeURIComponent(agentNameIn(name))}`);
}
