import { randomUUID } from 'node:crypto';

export const ORG = 'lab';
export const VDC = 'lab-vdc';
export const USER = 'vnfm';
export const PASSWORD = 'lab-password';

export interface Entity {
  id: string;
  name: string;
  description?: string;
}

export interface Scope {
  gateway: string;
  netmask: string;
  ranges: [start: string, end: string][];
}

export interface OrgNetwork extends Entity {
  scope: Scope;
}

/** Either bridged to a parent, or isolated with a scope. */
export interface VAppNetwork {
  name: string;
  description?: string;
  parent?: OrgNetwork;
  scope: Scope;
}

export interface VApp extends Entity {
  resolved: boolean;
  deployed: boolean;
  leaseSeconds: number;
  networks: VAppNetwork[];
  metadata: Map<string, string>;
}

export interface Nic {
  index: number;
  network: string;
  mode: string;
  address?: string;
  mac: string;
  adapter: string;
}

export interface Machine extends Entity {
  cpus: number;
  coresPerSocket: number;
  memoryMb: number;
  diskMb: number;
  nics: Nic[];
  /** OVF properties. */
  properties: Map<string, string>;
  /** Whether the guest has VMware Tools. */
  tools: boolean;
}

export interface Template extends Entity {
  vm: Machine;
}

export interface Vm extends Machine {
  vApp: VApp;
  created: string;
  /** -1 failed, 3 suspended, 4 on, 8 off. */
  status: number;
  deployed: boolean;
  primaryNic?: number;
  metadata: Map<string, string>;
  boots: number;
}

export interface Disk extends Entity {
  sizeMb: number;
  resolved: boolean;
  profile: Entity;
  vm?: Vm;
}

export interface Rule extends Entity {
  polarity: string;
  mandatory: boolean;
  vms: Vm[];
}

export interface Task {
  id: string;
  operation: string;
  /** The id of the entity that lists it. */
  owner: string;
  /** The ids of the entities that take no other task meanwhile. */
  holds: string[];
  status: 'queued' | 'running' | 'success' | 'error';
  error?: string;
}

function tableOf<T extends Entity>(...rows: T[]): Map<string, T> {
  return new Map(rows.map((row) => [row.id, row]));
}

export function entity(name: string): Entity {
  return { id: randomUUID(), name };
}

/** One organisation with one VDC. */
export class Cloud {
  /** Ends in `/api`. It is set once the server listens. */
  base = '';
  readonly org = entity(ORG);
  readonly vdc = entity(VDC);
  readonly profiles = tableOf(entity('standard'), entity('fast'));
  readonly networks = tableOf(orgNetwork('mgmt', '127.10'), orgNetwork('data', '127.20'));
  readonly templates = tableOf(template('cirros'), template('alpine'), template('appliance', false));
  readonly vApps = tableOf<VApp>();
  readonly vms = tableOf<Vm>();
  readonly disks = tableOf<Disk>();
  readonly rules = tableOf<Rule>();
  readonly tasks = new Map<string, Task>();
  readonly running = new Set<Task>();

  /** Switches, which a test may set at any time. */
  taskMs = 5;
  maxPageSize = 128;
  /** While this is set, each new VM fails with it. */
  vmFailure?: string;

  vmsOf(vApp: VApp): Vm[] {
    return [...this.vms.values()].filter((vm) => vm.vApp === vApp);
  }

  removeVm(vm: Vm): void {
    this.vms.delete(vm.id);
    for (const disk of this.disks.values()) if (disk.vm === vm) disk.vm = undefined;
    for (const rule of this.rules.values()) rule.vms = rule.vms.filter((other) => other !== vm);
  }
}

export function orgNetwork(name: string, prefix: string): OrgNetwork {
  const ranges: Scope['ranges'] = [[`${prefix}.1.1`, `${prefix}.8.254`]];
  return { ...entity(name), scope: { gateway: `${prefix}.0.1`, netmask: '255.255.0.0', ranges } };
}

function template(name: string, tools = true): Template {
  const nics = [{ index: 0, network: 'VM Network', mode: 'DHCP', mac: '00:50:56:01:00:01', adapter: 'VMXNET3' }];
  const size = { cpus: 2, coresPerSocket: 2, memoryMb: 256, diskMb: 1024 };
  return { ...entity(name), vm: { ...entity(name), ...size, nics, tools, properties: new Map([['hostname', name]]) } };
}
