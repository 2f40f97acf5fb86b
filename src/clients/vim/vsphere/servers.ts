import { Problem } from '../../../schemas/errors.js';
import type { Collection, FoundServer, Marker, ServerSpec } from '../driver.js';
import { checkMarker, MARKER_KEY, markerText } from '../markers.js';
import { day0Settings, metadataSettings, unpackFiles } from './day0.js';
import { Changes } from './devices.js';
import { ignoring, isFault } from './faults.js';
import { checkGroup, updateRule } from './groups.js';
import { isoOf } from './iso.js';
import { readTemplate, sizeOf } from './look-up.js';
import { isMadeFor, optionsOf, serverOf, type Machine } from './machines.js';
import { instanceUuid, KEYS, tagOf, vmName } from './naming.js';
import { backingOf, readNetwork } from './network-reader.js';
import type { Parts } from './parts.js';
import { place } from './placement.js';
import { readPort } from './ports.js';
import { setPower } from './server-actions.js';
import { inUse, readVolume } from './volumes.js';
import { refTo } from './xml.js';

const CD = 'day0.iso';

/** `create` clones the template. `complete` swaps its devices, puts the VM in its rule, and only then starts it. */
export function servers(parts: Parts): Collection<ServerSpec, FoundServer> {
  const { machines } = parts;
  const list = async (owner: string, signal: AbortSignal): Promise<FoundServer[]> =>
    (await machines.tagged(tagOf(owner), signal)).map(serverOf);

  return {
    list,
    find: async ({ owner, uid }, signal) => (await list(owner, signal)).filter((server) => server.uid === uid),
    create: (marker, spec, signal) => clone(parts, marker, spec, signal),

    complete({ id }, spec, signal) {
      const finish = async (vm: Machine): Promise<FoundServer | undefined> => {
        const { state } = serverOf(vm);
        if (state === 'broken') {
          throw new Problem('VimError', `VM ${id} is ${vm.connection} in vCenter. Retry, to build it anew.`);
        }
        if (vm.changeVersion === '') return undefined;
        if (state === 'pending' && !(await configure(parts, vm, spec, signal))) return undefined;
        await setPower(parts, vm, 'poweredOn', signal);
        return { id, uid: vm.made?.uid, state: 'ready', running: true };
      };
      return machines.change(id, 'to be built', finish, signal, spec.bootupSeconds);
    },

    async delete(id, marker, signal) {
      const vm = await machines.read(id, signal);
      if (!vm) return;
      checkMarker('server', id, isMadeFor(vm, marker) ? marker : undefined, marker);
      await parts.site.client.settle(`VM ${id} to be deleted`, () => destroy(parts, id, signal), signal);
      await updateRule(parts, vm.settings, signal);
    },
  };
}

/** govmomi v0.56.2: `CloneVMRequestType` and `VirtualMachineCloneSpec` in vim25/types/types.go. */
async function clone(parts: Parts, marker: Marker, spec: ServerSpec, signal: AbortSignal): Promise<FoundServer> {
  const { site, machines } = parts;
  if (!('imageId' in spec.boot)) {
    throw new Problem('InvalidRequest', 'A VM on vCenter cannot boot from a volume. Give its VDU an image.');
  }
  const { vcpus, memoryMiB } = sizeOf(spec.flavourId);
  const day0 = day0Settings(spec.day0);
  const [template, placement, store, home] = await Promise.all([
    readTemplate(site, spec.boot.imageId, signal),
    place(site, spec, signal),
    site.datastore(signal),
    site.makeHome(signal),
    checkFree(parts, marker, spec, signal),
  ]);
  if (spec.groupId !== undefined) await checkGroup(parts, spec.groupId, placement, signal);

  const { pool, host, clusterId, hasDrs } = placement;
  const config = {
    instanceUuid: instanceUuid(marker),
    numCPUs: vcpus,
    numCoresPerSocket: vcpus % template.coresPerSocket === 0 ? undefined : 1,
    memoryMB: memoryMiB,
    extraConfig: optionsOf({
      [MARKER_KEY]: markerText(marker),
      [KEYS.stage]: 'cloned',
      [KEYS.card]: template.card,
      ...(spec.groupId !== undefined && hasDrs && { [KEYS.group]: spec.groupId, [KEYS.cluster]: clusterId }),
      ...day0,
    }),
  };
  const location = { datastore: refTo(store.ref), pool: refTo(pool), host: host && refTo(host) };
  const name = vmName(marker, spec.name);
  const members = { folder: refTo(home), name, spec: { location, template: false, config, powerOn: false } };
  try {
    const made = await site.client.run(template.ref, 'CloneVM_Task', members, signal, { secrets: Object.values(day0) });
    return { id: made.text, uid: marker.uid, state: 'pending', running: false };
  } catch (error) {
    if (!isFault(error, 'DuplicateName')) throw error;
    const earlier = await machines.read(error.detail.get('object'), signal);
    if (!earlier) throw new Problem('Unavailable', `An earlier attempt is still cloning VM ${name}. Try again.`);
    if (isMadeFor(earlier, marker)) return serverOf(earlier);
    throw new Problem('VimError', `VM ${earlier.id} is named ${name}, but lacks the marker. Rename it in vCenter.`);
  }
}

/** vCenter itself would let two VMs have one MAC, or one disk. An earlier attempt at this very VM may have them. */
async function checkFree(parts: Parts, marker: Marker, spec: ServerSpec, signal: AbortSignal): Promise<void> {
  const check = async (kind: 'Port' | 'Volume', found: Promise<{ id: string; serverId?: string }>): Promise<void> => {
    const { id, serverId } = await found;
    const holder = serverId && (await parts.machines.read(serverId, signal));
    if (holder && !isMadeFor(holder, marker)) throw inUse(kind, id, holder.id);
  };
  await Promise.all([
    ...spec.portIds.map((id) => check('Port', readPort(parts, id, signal))),
    ...spec.dataVolumeIds.map((id) => check('Volume', readVolume(parts, id, signal))),
  ]);
}

/** Its last call gives the VM all its devices and the mark of that, so there is no half. False if it must read again. */
async function configure(parts: Parts, vm: Machine, spec: ServerSpec, signal: AbortSignal): Promise<boolean> {
  const { site, machines } = parts;
  const { devices, settings, directory } = vm;
  if (devices.cards.length > 0) {
    // The template's cards go first and alone, so that the VM's own get the first slots, in their order.
    await machines.reconfigure(vm, { changes: new Changes(devices).remove(...devices.cards) }, signal);
    const bare = await machines.read(vm.id, signal);
    if (bare && serverOf(bare).state !== 'pending') return false;
    return bare?.devices.cards.length === 0 && configure(parts, bare, spec, signal);
  }

  const cards = await Promise.all(
    spec.portIds.map(async (id) => {
      const port = await readPort(parts, id, signal);
      const network = await readNetwork(site, port.networkId, signal);
      return { port, network, backing: await backingOf(site, port.networkId, signal) };
    }),
  );
  const changes = new Changes(devices);
  if (devices.disks[0]) changes.grow(devices.disks[0], sizeOf(spec.flavourId).diskGiB);
  for (const { port, backing } of cards) changes.addCard(settings.get(KEYS.card) ?? '', port.mac, backing, false);
  for (const id of spec.dataVolumeIds) changes.addDisk(id);

  const files = settings.get(KEYS.files);
  if (files) {
    const [, store = '', path = ''] = /^\[(.*?)\] (.*)$/.exec(directory) ?? [];
    await site.client.session.upload(store, `${path}/${CD}`, isoOf(unpackFiles(files)), signal);
    changes.addCd(`${directory}/${CD}`);
  }
  await updateRule(parts, settings, signal);

  const notes = Object.entries(spec.metadata ?? {}).map(([key, value]) => `${key}: ${value}`);
  const marker = settings.get(MARKER_KEY) ?? '';
  const annotation = [spec.name, ...notes, marker].map((line) => line.replace(/\p{Cc}/gu, ' ')).join('\n');
  const metadata = metadataSettings(`${vm.id}-${vm.made?.uid ?? ''}`, spec.name, cards);
  const done = { ...metadata, ...(files && { [KEYS.files]: '' }), [KEYS.stage]: 'configured' };
  return machines.reconfigure(vm, { annotation, changes, settings: done }, signal);
}

/**
 * `Destroy_Task` deletes every disk that the VM has and no CD, so volumes are taken off and the CD is deleted first.
 * govmomi v0.56.2: `RemoveDevice` in object/virtual_machine.go, `DeleteDatastoreFile` in object/file_manager.go.
 */
async function destroy(parts: Parts, id: string, signal: AbortSignal): Promise<boolean> {
  const { site, machines } = parts;
  const { client } = site;
  try {
    let vm = await machines.read(id, signal);
    // Until its configuration can be read, there is no telling which disks it would take with it.
    if (vm?.changeVersion === '' && serverOf(vm).state !== 'broken') return false;
    if (vm?.connection === 'connected') {
      await setPower(parts, vm, 'poweredOff', signal);
      vm = await machines.read(id, signal);
    }
    if (!vm) return true;

    const { devices, directory, settings } = vm;
    const volumes = devices.disks.filter((disk) => !disk.get('backing.fileName').startsWith(`${directory}/`));
    // vCenter can neither change a broken VM nor delete its files, but can forget it.
    const isBroken = serverOf(vm).state === 'broken';
    if (!isBroken && volumes.length > 0) {
      await machines.reconfigure(vm, { changes: new Changes(devices).remove(...volumes) }, signal);
    }
    const name = `${directory}/${CD}`;
    if (settings.get(KEYS.files) ?? devices.backedBy(name)) {
      const datacenter = refTo((await site.datacenter(signal)).ref);
      await client
        .run('fileManager', 'DeleteDatastoreFile_Task', { name, datacenter }, signal)
        .catch(ignoring('FileNotFound'));
    }
    if (isBroken) await client.session.call(vm.ref, 'UnregisterVM', {}, signal);
    else await client.run(vm.ref, 'Destroy_Task', {}, signal);
    return true;
  } catch (error) {
    if (isFault(error, 'ManagedObjectNotFound', 'InvalidPowerState')) return false;
    throw error;
  }
}
