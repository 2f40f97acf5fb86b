import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { Faults } from './faults.js';
import type { Quota } from './quota.js';
import { PASSWORD } from './seeds.js';
import { Store, type Row, type Table } from './store.js';

/** Everything that the simulated services share. */
export interface Cloud {
  store: Store;
  settings: Settings;
  faults: Faults;
  projects: Table<Project>;
  tokens: Table<Token>;
  networks: Table<Network>;
  subnets: Table<Subnet>;
  ports: Table<Port>;
  /** The addresses in use, as `SUBNET IP` and `NETWORK MAC`. */
  leases: Table<Row>;
  securityGroups: Table<SecurityGroup>;
  securityRules: Table<SecurityRule>;
  images: Table<Image>;
  flavors: Table<Flavor>;
  volumes: Table<Volume>;
  groups: Table<Group>;
  servers: Table<Server>;
  jobs: Table<Job>;
  conditions: Table<Condition>;
}

export function openCloud(stateDir: string | undefined, buildMs: number): Cloud {
  const store = new Store(stateDir);
  return {
    store,
    settings: {
      buildMs,
      tokenSeconds: 3600,
      pageSize: 1000,
      novaMicroversion: 93,
      cinder: true,
      deferDeletion: false,
      unaddressedPorts: false,
      password: PASSWORD,
    },
    faults: new Faults(),
    projects: store.table('projects'),
    tokens: store.table('tokens'),
    networks: store.table('networks'),
    subnets: store.table('subnets'),
    ports: store.table('ports'),
    leases: store.table('leases'),
    securityGroups: store.table('securityGroups'),
    securityRules: store.table('securityRules'),
    images: store.table('images'),
    flavors: store.table('flavors'),
    volumes: store.table('volumes'),
    groups: store.table('groups'),
    servers: store.table('servers'),
    jobs: store.table('jobs'),
    conditions: store.table('conditions'),
  };
}

/** Work is stored with the time at which it ends, so a restart loses none. */
export function schedule(cloud: Cloud, work: Work): void {
  cloud.jobs.put({ id: randomUUID(), due: Date.now() + cloud.settings.buildMs, work });
}

export const Settings = z.strictObject({
  buildMs: z.number().nonnegative(),
  tokenSeconds: z.number().positive(),
  /** The most that one page of a list holds. */
  pageSize: z.int().positive(),
  /** The N of Nova's highest version, 2.N. */
  novaMicroversion: z.int().min(1).max(93),
  /** Whether the catalogue lists Cinder. */
  cinder: z.boolean(),
  /** Whether a deleted server stays, as SOFT_DELETED, until it is deleted by force. */
  deferDeletion: z.boolean(),
  /** Whether ports show `ip_allocation`, as with Neutron's segments plug-in, so that Nova boots on one without addresses. */
  unaddressedPorts: z.boolean(),
  /** Every user's. Tokens outlive a change. */
  password: z.string().min(1),
});
export type Settings = z.infer<typeof Settings>;

/** Each project has one user, of the same name. */
export interface Project extends Row {
  name: string;
  userId: string;
  admin: boolean;
  quota: Quota;
}

interface Token extends Row {
  projectId: string;
  expires: number;
}

export interface Owned extends Row {
  name: string;
  project_id: string;
  created_at: string;
}

export interface Network extends Owned {
  description: string;
  mtu: number;
  shared: boolean;
  /** Absent: true. */
  port_security_enabled?: boolean;
  'router:external': boolean;
  'provider:network_type': string;
  'provider:physical_network': string | null;
  'provider:segmentation_id': number | null;
}

export interface Subnet extends Owned {
  description: string;
  network_id: string;
  ip_version: 4 | 6;
  cidr: string;
  gateway_ip: string | null;
  enable_dhcp: boolean;
  allocation_pools: { start: string; end: string }[];
  ipv6_address_mode: string | null;
  ipv6_ra_mode: string | null;
}

export interface Port extends Owned {
  description: string;
  network_id: string;
  mac_address: string;
  fixed_ips: { subnet_id: string; ip_address: string }[];
  status: 'ACTIVE' | 'DOWN';
  device_id: string;
  device_owner: string;
  'binding:vnic_type': string;
  'binding:profile'?: Record<string, unknown>;
  /** `none` if it asked to have no addresses. */
  ip_allocation?: 'immediate' | 'none';
  port_security_enabled?: boolean;
  security_groups?: string[];
  allowed_address_pairs?: { ip_address: string; mac_address: string }[];
}

export interface SecurityGroup extends Owned {
  description: string;
}

export interface SecurityRule extends Owned {
  description: string;
  security_group_id: string;
  direction: 'ingress' | 'egress';
  ethertype: 'IPv4' | 'IPv6';
  protocol: string | null;
  port_range_min: number | null;
  port_range_max: number | null;
  remote_ip_prefix: string | null;
  remote_group_id: string | null;
}

export interface Image extends Row {
  name: string;
  owner: string;
  status: 'queued' | 'active';
  visibility: string;
  size: number | null;
  min_disk: number;
  min_ram: number;
  [property: string]: unknown;
}

export interface Flavor extends Row {
  name: string;
  vcpus: number;
  ram: number;
  disk: number;
}

export interface Volume extends Owned {
  status: string;
  size: number;
  metadata: Record<string, string>;
  bootable: boolean;
  /** The type's name. Absent: the default type. */
  volume_type?: string;
  /** Set from the moment that it is reserved. */
  serverId?: string;
}

export interface Group extends Owned {
  policy: string;
}

export interface Server extends Owned {
  vmState: 'building' | 'active' | 'stopped' | 'error' | 'soft-delete';
  task: string | null;
  metadata: Record<string, string>;
  tags: string[];
  flavorId: string;
  /** A copy, which outlives the flavour. */
  flavor?: Flavor;
  imageId?: string;
  groupId?: string;
  /** The zone that was asked for. */
  wantedZone?: string;
  wantedHost?: string;
  /** Where it was placed. A zone has one host. */
  zone?: string;
  portIds: string[];
  volumeIds: string[];
  /** Those of its ports and volumes that are deleted with it. */
  dependentIds: string[];
  /** The contents are in base64. */
  day0?: { userData?: string; configDrive: boolean; files: { path: string; contents: string }[] };
  /** The `disk_bus` of a volume, by its id. */
  buses?: Record<string, string>;
  fault?: string;
}

/** How a guest fares. It has the id of its server; or of each port, for a break that is to outlast a rebuild. */
interface Condition extends Row {
  /** What mends it. */
  brokenUntil?: 'reboot' | 'rebuild' | 'mended';
  /** Percent. */
  load?: number;
}

interface Job extends Row {
  due: number;
  work: Work;
}

export type ServerWork = { serverId: string; failure?: string } & (
  | { kind: 'build' | 'start' | 'stop' | 'reboot' | 'destroy' }
  | { kind: 'detach-port'; portId: string }
  | { kind: 'attach-volume' | 'detach-volume'; volumeId: string }
);
export interface VolumeWork {
  kind: 'create-volume' | 'delete-volume';
  volumeId: string;
  failure?: string;
}
type Work = ServerWork | VolumeWork;
