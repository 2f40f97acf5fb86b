import { Problem } from '../../../schemas/errors.js';
import type { FoundServer, Marker } from '../driver.js';
import { MARKER_KEY, markerIn } from '../markers.js';
import { SharedReads } from '../../../schemas/sharing.js';
import type { Entity } from './client.js';
import { Changes, Devices } from './devices.js';
import { inVmName, instanceUuid, KEYS, oldestFirst, tagOf, uuidPrefix } from './naming.js';
import type { Site } from './site.js';
import { typed, type Body, type Ref, type Xml } from './xml.js';

/** A VM as it was just read. */
export interface Machine {
  id: string;
  ref: Ref;
  /** Absent unless the driver made it. */
  made?: { tag: string; uid: string };
  /** Empty while it is being cloned. */
  changeVersion: string;
  /** Such as `[store] web-0`. */
  directory: string;
  devices: Devices;
  settings: Map<string, string>;
  /** `poweredOn`, `poweredOff` or `suspended`. */
  power: string;
  /** `connected`, unless its host or its files are lost. */
  connection: string;
  hasTools: boolean;
}

interface Reconfiguration {
  annotation?: string;
  changes?: Changes;
  /** An empty value removes the key. */
  settings?: Record<string, string>;
}

export const DEVICES = 'config.hardware.device';
const IDENTITY = ['name', 'config.instanceUuid'];
const PATHS = [
  ...[...IDENTITY, DEVICES, 'config.changeVersion', 'config.extraConfig', 'config.files.vmPathName'],
  ...['runtime.powerState', 'runtime.connectionState', 'guest.toolsRunningStatus'],
];

/** Reads and reconfigures VMs. */
export class Machines {
  private readonly scans = new SharedReads<Entity[]>();

  constructor(private readonly site: Site) {}

  /** Those of one owner, oldest first. */
  async tagged(tag: string, signal: AbortSignal): Promise<Machine[]> {
    const { client } = this.site;
    const scan = async (_: unknown, shared: AbortSignal): Promise<Entity[]> => {
      const home = await this.site.home(shared);
      return home ? client.under(home, { VirtualMachine: IDENTITY }, shared) : [];
    };
    const prefix = uuidPrefix(tag);
    const refs = (await this.scans.join('home', '', scan, signal))
      .filter((vm) => inVmName(vm.name)?.tag === tag || vm.text('config.instanceUuid').startsWith(prefix))
      .map(({ ref }) => ref);
    const vms = (await client.readAll(refs, { VirtualMachine: PATHS }, signal)).map(machineOf);
    return oldestFirst(vms.filter(({ made }) => made?.tag === tag));
  }

  async read(id: string, signal: AbortSignal): Promise<Machine | undefined> {
    const entity = await this.site.client.read({ type: 'VirtualMachine', id }, PATHS, signal);
    return entity && machineOf(entity);
  }

  /** Reads a VM and acts on it, anew for as long as it is busy or `act` gives nothing. */
  async change<T>(
    id: string,
    goal: string,
    act: (vm: Machine) => Promise<T | false | undefined>,
    signal: AbortSignal,
    atLeastSeconds?: number,
  ): Promise<T> {
    const step = async (): Promise<T | false | undefined> => {
      const vm = await this.read(id, signal);
      if (vm) return act(vm);
      throw new Problem('VimError', `VM ${id} no longer exists in vCenter. Retry the operation, or heal the VNF.`);
    };
    return this.site.client.settle(`VM ${id} ${goal}`, step, signal, atLeastSeconds);
  }

  /**
   * Fails as busy if the VM has changed since it was read, so that two workers cannot give one slot to two disks.
   * govmomi v0.56.2: `VirtualMachineConfigSpec` in vim25/types/types.go.
   */
  async reconfigure(
    { ref, changeVersion }: Machine,
    { annotation, changes, settings = {} }: Reconfiguration,
    signal: AbortSignal,
  ): Promise<true> {
    const spec = { changeVersion, annotation, deviceChange: changes?.specs, extraConfig: optionsOf(settings) };
    await this.site.client.run(ref, 'ReconfigVM_Task', { spec }, signal);
    return true;
  }

  /** Removes a device, if the VM and the device are still there. */
  async takeOff(id: string, pick: (all: Devices) => Xml | undefined, signal: AbortSignal): Promise<void> {
    const step = async (): Promise<true> => {
      const vm = await this.read(id, signal);
      const device = vm && pick(vm.devices);
      return !device || this.reconfigure(vm, { changes: new Changes(vm.devices).remove(device) }, signal);
    };
    await this.site.client.settle(`VM ${id} to give up a device`, step, signal);
  }
}

export function optionsOf(settings: Record<string, string>): Body[] {
  return Object.entries(settings).map(([key, value]) => ({ key, value: typed('xsd:string', { '#text': value }) }));
}

export function isMadeFor({ made }: Machine, { owner, uid }: Marker): boolean {
  return made?.tag === tagOf(owner) && made.uid === uid;
}

export function serverOf({ id, made, settings, power, connection }: Machine): FoundServer {
  const configured = settings.get(KEYS.stage) === 'configured';
  const state = ['orphaned', 'invalid'].includes(connection) ? 'broken' : configured ? 'ready' : 'pending';
  const unsettled = power === 'suspended' || ['disconnected', 'inaccessible'].includes(connection);
  const running = power === 'poweredOn' && connection === 'connected';
  // What vCenter cannot reach has no readable configuration, yet was built.
  return { id, uid: made?.uid, state: unsettled ? 'ready' : state, running, ...(unsettled && { unsettled }) };
}

function machineOf(vm: Entity): Machine {
  const settings = new Map(vm.value('config.extraConfig').children.map((one) => [one.get('key'), one.get('value')]));
  return {
    id: vm.ref.id,
    ref: vm.ref,
    made: makerOf(vm, settings),
    changeVersion: vm.text('config.changeVersion'),
    directory: vm.text('config.files.vmPathName').replace(/\/[^/]*$/, ''),
    devices: new Devices(vm.value(DEVICES).children),
    settings,
    power: vm.text('runtime.powerState'),
    connection: vm.text('runtime.connectionState'),
    hasTools: vm.text('guest.toolsRunningStatus') === 'guestToolsRunning',
  };
}

/** A copy inherits the marker, so the name or the UUID must agree with it. Without a configuration, the name is all. */
function makerOf(vm: Entity, settings: Map<string, string>): Machine['made'] {
  const named = inVmName(vm.name);
  if (settings.size === 0 && vm.text('config.changeVersion') === '') return named;
  const marker = markerIn(settings.get(MARKER_KEY));
  if (!marker) return undefined;
  const made = { tag: tagOf(marker.owner), uid: marker.uid };
  const hasName = named?.tag === made.tag && named.uid === made.uid;
  return hasName || vm.text('config.instanceUuid') === instanceUuid(marker) ? made : undefined;
}
