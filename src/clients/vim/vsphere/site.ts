import { listOf, Problem } from '../../../schemas/errors.js';
import type { Client, Entity, Wanted } from './client.js';
import type { Connection } from './connection.js';
import { isFault } from './faults.js';
import { HOME } from './naming.js';
import { refTo, type Ref } from './xml.js';

const FOLDERS = ['vmFolder', 'hostFolder', 'datastoreFolder', 'networkFolder'] as const;

/** The datacenter of a connection, and what its settings name there. */
export class Site {
  private known: Entity | undefined;

  constructor(
    readonly client: Client,
    readonly connection: Connection,
  ) {}

  /** govmomi v0.56.2: `FindByInventoryPath` in simulator/search_index.go. */
  async datacenter(signal: AbortSignal): Promise<Entity> {
    if (this.known) return this.known;
    const { id, datacenter: inventoryPath } = this.connection;
    const [found] = await this.client.session.call('searchIndex', 'FindByInventoryPath', { inventoryPath }, signal);
    if (found?.type === 'Datacenter') this.known = await this.client.read(found.ref, [...FOLDERS], signal);
    if (this.known) return this.known;
    const cure = `Give its inventory path in accessInfo.vim_vdc of vimConnectionInfo ${id}.`;
    throw new Problem('VimResourceMissing', `vCenter shows this user no datacenter ${inventoryPath}. ${cure}`);
  }

  async all(folder: (typeof FOLDERS)[number], wanted: Wanted, signal: AbortSignal): Promise<Entity[]> {
    return this.client.under((await this.datacenter(signal)).value(folder).ref, wanted, signal);
  }

  /** Absent until something has been made. govmomi v0.56.2: `FindChild` in simulator/search_index.go. */
  async home(signal: AbortSignal): Promise<Ref | undefined> {
    const entity = refTo((await this.datacenter(signal)).value('vmFolder').ref);
    const [found] = await this.client.session.call('searchIndex', 'FindChild', { entity, name: HOME }, signal);
    return found?.ref;
  }

  /** It is never removed: deleting a folder takes with it whatever another worker has just put there. */
  async makeHome(signal: AbortSignal): Promise<Ref> {
    const parent = (await this.datacenter(signal)).value('vmFolder').ref;
    return (await this.home(signal)) ?? this.ensureFolder(parent, HOME, signal);
  }

  async ensureFolder(parent: Ref, name: string, signal: AbortSignal): Promise<Ref> {
    return this.createFolder(parent, name, signal).catch((error: unknown) => {
      const existing = isFault(error, 'DuplicateName') && error.detail.at('object');
      if (existing) return existing.ref;
      throw error;
    });
  }

  /** govmomi v0.56.2: `CreateFolderRequestType` in vim25/types/types.go. */
  async createFolder(parent: Ref, name: string, signal: AbortSignal): Promise<Ref> {
    const [folder] = await this.client.session.call(parent, 'CreateFolder', { name }, signal);
    return { type: 'Folder', id: folder?.text ?? '' };
  }

  async datastore(signal: AbortSignal): Promise<Entity> {
    return this.chosen('datastore', await this.datastores(signal));
  }

  datastores(signal: AbortSignal): Promise<Entity[]> {
    return this.all('datastoreFolder', { Datastore: ['name', 'browser'] }, signal);
  }

  switches(signal: AbortSignal): Promise<Entity[]> {
    return this.all('networkFolder', { DistributedVirtualSwitch: ['name'] }, signal);
  }

  /** Clusters, and hosts that are in none. */
  clusters(signal: AbortSignal): Promise<Entity[]> {
    return this.all('hostFolder', { ComputeResource: ['name', 'resourcePool', 'summary'] }, signal);
  }

  /** The one that is wished for, or else that the connection names, or else the only one. */
  chosen(setting: 'cluster' | 'datastore' | 'switch', all: Entity[], wish = this.connection[setting]): Entity {
    if (wish !== undefined) return named(setting, wish, all);
    if (all[0] && all.length === 1) return all[0];
    const { id, datacenter } = this.connection;
    throw new Problem(
      'VimResourceMissing',
      `In datacenter ${datacenter}, the choices of ${setting} are: ${listOf(all.map(({ name }) => name))}. ` +
        `Name one in extra.${setting} of vimConnectionInfo ${id}.`,
    );
  }
}

/** The one with this id or name. */
export function named(kind: string, wish: string, all: Entity[], nameOf = (one: Entity): string => one.name): Entity {
  const byId = all.filter(({ ref }) => ref.id === wish);
  const found = byId.length > 0 ? byId : all.filter((one) => nameOf(one) === wish);
  if (found[0] && found.length === 1) return found[0];
  const message =
    found.length > 1
      ? `In vCenter, ${listOf(found.map(({ ref }) => ref.id))} are each a ${kind} named ${wish}. Give the id of one.`
      : `vCenter has no ${kind} with the name or id ${wish} in this datacenter. Use one of: ${listOf(all.map(nameOf))}.`;
  throw new Problem('VimResourceMissing', message);
}
