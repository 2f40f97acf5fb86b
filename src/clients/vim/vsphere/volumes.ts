import { Problem } from '../../../schemas/errors.js';
import type { Collection, FoundVolume, Marker, VolumeSpec } from '../driver.js';
import { checkMarker } from '../markers.js';
import type { Entity } from './client.js';
import { madeWhole } from './collection.js';
import { Devices } from './devices.js';
import { ignoring } from './faults.js';
import { DEVICES } from './machines.js';
import { HOME, tagOf } from './naming.js';
import type { Parts } from './parts.js';
import { named, type Site } from './site.js';
import { refTo, typed } from './xml.js';

/** A volume is the file `[DATASTORE] durable-vnfm/OWNER.UID.disk.vmdk`, and that path is its id. */
export function volumes({ site, machines }: Parts): Collection<VolumeSpec, FoundVolume> {
  const { client } = site;

  async function carrying(wanted: { owner: string; uid?: string }, signal: AbortSignal): Promise<FoundVolume[]> {
    const { owner, uid = '*' } = wanted;
    // Every datastore would be too many to search for each look, so a connection keeps to one.
    const store = await site.datastore(signal);
    const directory = `[${store.name}] ${HOME}`;
    const files = await search(site, store, directory, fileName({ owner, uid }), signal);
    const vms = files.length > 0 ? await machines.tagged(tagOf(owner), signal) : [];
    return files.map((file) => {
      const id = `${directory}/${file}`;
      const serverId = vms.find(({ devices }) => devices.backedBy(id))?.id;
      return { id, uid: markerOf(id)?.uid, state: 'ready', ...(serverId && { serverId }) };
    });
  }

  return {
    ...madeWhole(carrying),

    /** govmomi v0.56.2: `MakeDirectory` in object/file_manager.go, `CreateVirtualDiskRequestType` in types.go. */
    async create(marker, { sizeGiB }, signal) {
      const datacenter = refTo((await site.datacenter(signal)).ref);
      const directory = `[${(await site.datastore(signal)).name}] ${HOME}`;
      await client.session
        .call('fileManager', 'MakeDirectory', { name: directory, datacenter, createParentDirectories: true }, signal)
        .catch(ignoring('FileAlreadyExists'));

      const name = `${directory}/${fileName(marker)}`;
      const disk = { diskType: 'thin', adapterType: 'lsiLogic', capacityKb: Math.ceil(sizeGiB * 2 ** 20) };
      const members = { name, datacenter, spec: typed('FileBackedVirtualDiskSpec', disk) };
      await client
        .run('virtualDiskManager', 'CreateVirtualDisk_Task', members, signal)
        .catch(ignoring('FileAlreadyExists'));
      return { id: name, uid: marker.uid, state: 'ready' };
    },

    /** govmomi v0.56.2: `DeleteVirtualDiskTask` in simulator/virtual_disk_manager.go. */
    async delete(name, marker, signal) {
      checkMarker('volume', name, markerOf(name), marker);
      // Only a VM that is running locks its disks.
      const holder = (await machines.tagged(tagOf(marker.owner), signal)).find(({ devices }) => devices.backedBy(name));
      if (holder) throw inUse('Volume', name, holder.id);
      const datacenter = refTo((await site.datacenter(signal)).ref);
      const step = async (): Promise<true> => {
        await client
          .run('virtualDiskManager', 'DeleteVirtualDisk_Task', { name, datacenter }, signal)
          .catch(ignoring('FileNotFound'));
        return true;
      };
      await client.settle(`volume ${name} to be deleted`, step, signal);
    },
  };
}

/** Any disk, by its path. One that the driver did not make may be on any VM that uses its datastore. */
export async function readVolume({ site, machines }: Parts, id: string, signal: AbortSignal): Promise<FoundVolume> {
  const [, storeName, directory = '', file] = /^\[([^\]]+)\] (?:(.+)\/)?([^/]+\.vmdk)$/.exec(id) ?? [];
  const cure = 'Give the path of a disk, such as [datastore1] disks/data.vmdk.';
  const missing = new Problem('VimResourceMissing', `vCenter has no volume ${id}. ${cure}`);
  if (!storeName || !file) throw missing;
  const store = named('datastore', storeName, await site.datastores(signal));
  if (!(await search(site, store, `[${storeName}] ${directory}`.trim(), file, signal)).includes(file)) throw missing;

  const owner = markerOf(id)?.owner;
  const vms = owner
    ? await machines.tagged(tagOf(owner), signal)
    : (await site.client.across(store.ref, 'vm', { VirtualMachine: [DEVICES] }, signal)).map((vm) => ({
        id: vm.ref.id,
        devices: new Devices(vm.value(DEVICES).children),
      }));
  const serverId = vms.find(({ devices }) => devices.backedBy(id))?.id;
  return { id, state: 'ready', ...(serverId && { serverId }) };
}

export function inUse(kind: 'Port' | 'Volume', id: string, serverId: string): Problem {
  return new Problem('VimError', `${kind} ${id} is still in use by VM ${serverId}. Detach it there first.`);
}

/** The names of the matching files, oldest first. govmomi v0.56.2: `Stat` in object/datastore.go. */
async function search(
  { client }: Site,
  store: Entity,
  datastorePath: string,
  matchPattern: string,
  signal: AbortSignal,
): Promise<string[]> {
  const details = { fileType: false, fileSize: false, modification: true, fileOwner: false };
  const members = { datastorePath, searchSpec: { details, matchPattern } };
  const result = await client
    .run(store.value('browser').ref, 'SearchDatastore_Task', members, signal)
    .catch(ignoring('FileNotFound'));
  return (result?.all('file') ?? [])
    .sort((one, other) => Date.parse(one.get('modification')) - Date.parse(other.get('modification')))
    .map((file) => file.get('path'));
}

/** The fixed ending keeps a pattern from matching the `-flat` file that holds the data. */
function fileName({ owner, uid }: Marker): string {
  return `${owner}.${uid}.disk.vmdk`;
}

function markerOf(path: string): Marker | undefined {
  const [, owner, uid] = new RegExp(`\\] ${HOME}/([0-9a-z-]+)\\.([0-9a-z-]+)\\.disk\\.vmdk$`).exec(path) ?? [];
  return owner && uid ? { owner, uid } : undefined;
}
