import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { Faults } from './faults.js';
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
  volumes: Table<Volume>;
  groups: Table<Group>;
  servers: Table<Server>;
  jobs: Table<Job>;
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
      password: PASSWORD,
    },
    faults: new Faults(),
    projects: store.table('projects'),
    tokens: store.table('tokens'),
    networks: store.table('networks'),
    subnets: store.table('subnets'),
    ports: store.table('ports'),
    leases: store.table('leases'),
    volumes: store.table('volumes'),
    groups: store.table('groups'),
    servers: store.table('servers'),
    jobs: store.table('jobs'),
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
  /** Every user's. Tokens outlive a change. */
  password: z.string().min(1),
});
export type Settings = z.infer<typeof Settings>;

const QuotaName = z.enum([
  'instances',
  'cores',
  'ram',
  'server_groups',
  'server_group_members',
  'network',
  'subnet',
  'port',
  'volumes',
  'gigabytes',
]);
export type QuotaName = z.infer<typeof QuotaName>;

/** Under OpenStack's own names; -1 means no limit. */
export const Quota = z.partialRecord(QuotaName, z.int().min(-1));
export type Quota = z.infer<typeof Quota>;

/** The limit, if `total` is beyond it. */
export function exceededLimit(project: Project, name: QuotaName, total: number): number | undefined {
  const limit = project.quota[name] ?? -1;
  return limit >= 0 && total > limit ? limit : undefined;
}

/** Each project has one user, of the same name. */
export interface Project extends Row {
  name: string;
  userId: string;
  admin: boolean;
  quota: Quota;
}

export interface Token extends Row {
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
}

export interface Volume extends Owned {
  status: string;
  size: number;
  metadata: Record<string, string>;
  bootable: boolean;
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
  imageId?: string;
  groupId?: string;
  /** The zone that was asked for. */
  wantedZone?: string;
  /** Where it was placed. A zone has one host. */
  zone?: string;
  portIds: string[];
  volumeIds: string[];
  /** Those of its ports and volumes that are deleted with it. */
  dependentIds: string[];
  fault?: string;
}

export interface Job extends Row {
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
export type Work = ServerWork | VolumeWork;
