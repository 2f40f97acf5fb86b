import { z } from 'zod';
import type { Cloud, Network, Subnet } from '../cloud.js';
import { mayManage, Refusal, type Call } from '../service.js';
import { disallowed, invalidInput, labels, newIdentity, routesOf, type Resource } from './resource.js';

export const networks: Resource<Network> = {
  kind: 'network',
  filters: ['shared', 'router:external'],
  table: ({ cloud }) => cloud.networks,
  visible: ({ project }, network) => mayManage(project, network) || network.shared || network['router:external'],
  view: ({ cloud, project }, network) => ({
    ...Object.fromEntries(Object.entries(network).filter(([key]) => project.admin || !key.startsWith('provider:'))),
    status: 'ACTIVE',
    admin_state_up: true,
    port_security_enabled: network.port_security_enabled ?? true,
    subnets: subnetsOf(cloud, network.id).map(({ id }) => id),
  }),
  create: createNetwork,
  remove: removeNetwork,
};

export const networkRoutes = routesOf(networks);

export function subnetsOf(cloud: Cloud, networkId: string): Subnet[] {
  return cloud.subnets.all().filter((subnet) => subnet.network_id === networkId);
}

const NewNetwork = z.strictObject({
  ...labels,
  mtu: z.int().min(68).optional(),
  admin_state_up: z.literal(true).optional(),
  port_security_enabled: z.boolean().optional(),
  shared: z.boolean().default(false),
  'router:external': z.boolean().default(false),
  'provider:network_type': z.string().optional(),
  'provider:physical_network': z.string().optional(),
  'provider:segmentation_id': z.int().optional(),
});

function createNetwork(call: Call, body: unknown): Network {
  const { admin_state_up, ...wish } = NewNetwork.parse(body);
  const restricted = Object.entries(wish).filter(([key, value]) => /^(provider:|shared|router:)/.test(key) && value);
  if (restricted.length > 0 && !call.project.admin) {
    throw disallowed(['create_network', ...restricted.map(([key]) => `create_network:${key}`)]);
  }
  const type = wish['provider:network_type'] ?? 'vxlan';
  const maxMtu = type === 'vxlan' ? 1450 : 1500;
  const network: Network = {
    ...newIdentity(call),
    mtu: maxMtu,
    'provider:network_type': type,
    'provider:physical_network': null,
    'provider:segmentation_id': null,
    ...wish,
  };
  if (network.mtu > maxMtu) throw invalidInput(`Requested MTU is too big, maximum is ${maxMtu}`);
  if (type !== 'vxlan') checkSegment(call.cloud, network);
  return call.cloud.networks.put(network);
}

function checkSegment(cloud: Cloud, network: Network): void {
  const { 'provider:network_type': type, 'provider:physical_network': physical } = network;
  if (type !== 'vlan' && type !== 'flat') throw invalidInput(`network_type value '${type}' not supported`);
  const vlan = network['provider:segmentation_id'];
  const taken = (other: Network): boolean =>
    other['provider:physical_network'] === physical && other['provider:segmentation_id'] === vlan;
  if (vlan !== null && cloud.networks.all().some(taken)) {
    const message = `Unable to create the network. The VLAN ${vlan} on physical network ${String(physical)} is in use.`;
    throw new Refusal(409, message, 'VlanIdInUse');
  }
}

function removeNetwork({ cloud }: Call, { id }: Network): void {
  const portIds = cloud.ports.all().flatMap((port) => (port.network_id === id ? [port.id] : []));
  if (portIds.length > 0) {
    throw new Refusal(
      409,
      `Unable to complete operation on network ${id}. There are one or more ports still in use on the network, ` +
        `id for these ports is: ${portIds.join(',')}.`,
      'NetworkInUse',
    );
  }
  for (const subnet of subnetsOf(cloud, id)) cloud.subnets.remove(subnet.id);
  cloud.networks.remove(id);
}
