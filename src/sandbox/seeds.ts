import { createHash } from 'node:crypto';
import type { Cloud, Image, Network } from './cloud.js';
import { defaultLayout, rangeOf } from './neutron/addresses.js';
import { defaultGroupOf } from './neutron/security-groups.js';
import type { Quota } from './quota.js';
import { timestamp } from './service.js';

export const PASSWORD = 'lab-password';
export const REGION = 'RegionOne';
/** The one host of each zone. */
export const HOSTS: Record<string, string> = { az1: 'compute1', az2: 'compute2' };
export const ZONES = Object.keys(HOSTS);

export const DEFAULT_VOLUME_TYPE = '__DEFAULT__';
export const VOLUME_TYPES = [DEFAULT_VOLUME_TYPE, 'multiattach'].map((name) => ({ id: uuidOf(`type ${name}`), name }));

const FLAVORS = [
  { id: '1', name: 'm1.tiny', vcpus: 1, ram: 512, disk: 1 },
  { id: '2', name: 'm1.small', vcpus: 1, ram: 2048, disk: 20 },
  { id: '3', name: 'm1.medium', vcpus: 2, ram: 4096, disk: 40 },
];

const IMAGES = ['cirros', 'alpine'].map((name): Image => ({
  id: uuidOf(`image ${name}`),
  name,
  owner: hexOf('admin'),
  status: 'active',
  visibility: 'public',
  disk_format: 'raw',
  container_format: 'bare',
  size: 1024,
  min_disk: 0,
  min_ram: 0,
}));

const LARGE_QUOTA: Quota = {
  ...{ instances: 2000, cores: 8000, ram: 16_000_000, server_groups: 2000, server_group_members: 2000 },
  ...{ network: 2000, subnet: 2000, port: 20_000, volumes: 4000, gigabytes: 400_000 },
  ...{ security_group: 2000, security_group_rule: 20_000 },
};

const VLAN = {
  'provider:network_type': 'vlan',
  'provider:physical_network': 'vlan_network',
  'provider:segmentation_id': 100,
  mtu: 1500,
};

/** Fills a new cloud with what test/openstack-lab has, a dual-stack network and a second image. The ids are the same every time. */
export function seed(cloud: Cloud): void {
  // A state directory may have projects, and yet lack these tables.
  if (cloud.flavors.all().length === 0) for (const flavor of FLAVORS) cloud.flavors.put(flavor);
  if (cloud.images.all().length === 0) for (const image of IMAGES) cloud.images.put(image);
  if (cloud.projects.all().length > 0) return;
  for (const name of ['vnfm', 'other', 'admin']) {
    const quota = name === 'vnfm' ? LARGE_QUOTA : {};
    cloud.projects.put({ id: hexOf(name), name, userId: hexOf(`user ${name}`), admin: name === 'admin', quota });
    defaultGroupOf(cloud, hexOf(name));
  }
  seedNetwork(cloud, 'mgmt', ['127.10.0.0/16']);
  seedNetwork(cloud, 'data', ['127.20.0.0/16']);
  seedNetwork(cloud, 'sriov', ['127.30.0.0/16'], VLAN);
  seedNetwork(cloud, 'public', ['127.40.0.0/16'], { shared: false, 'router:external': true });
  seedNetwork(cloud, 'dual', ['127.50.0.0/16', 'fd00:50::/64']);
}

function seedNetwork(cloud: Cloud, name: string, cidrs: string[], more: Partial<Network> = {}): void {
  const common = { project_id: hexOf('admin'), created_at: timestamp(), description: '' };
  const network = cloud.networks.put({
    ...common,
    id: uuidOf(`network ${name}`),
    name,
    mtu: 1450,
    shared: true,
    'router:external': false,
    'provider:network_type': 'vxlan',
    'provider:physical_network': null,
    'provider:segmentation_id': null,
    ...more,
  });
  for (const cidr of cidrs) {
    const range = rangeOf(cidr);
    cloud.subnets.put({
      ...common,
      ...defaultLayout(range),
      id: uuidOf(`subnet ${cidr}`),
      name: range.version === 4 ? `${name}-subnet` : `${name}-subnet-v6`,
      network_id: network.id,
      ip_version: range.version,
      cidr,
      enable_dhcp: false,
      ipv6_address_mode: null,
      ipv6_ra_mode: null,
    });
  }
}

function hexOf(name: string): string {
  return createHash('sha256').update(name).digest('hex').slice(0, 32);
}

function uuidOf(name: string): string {
  return hexOf(name).replace(/(.{8})(.{4}).(.{3}).(.{3})/, '$1-$2-4$3-8$4-');
}
