import { z } from 'zod';
import type { Subnet } from '../cloud.js';
import { mayManage, Refusal, type Call } from '../service.js';
import { defaultLayout, isHostOf, numberOf, rangeOf, textOf, type Range } from './addresses.js';
import { networks, subnetsOf } from './networks.js';
import { disallowed, invalidInput, labels, newIdentity, routesOf, rowOf, type Resource } from './resource.js';

export const subnets: Resource<Subnet> = {
  kind: 'subnet',
  filters: ['network_id', 'cidr', 'ip_version'],
  table: ({ cloud }) => cloud.subnets,
  visible: ({ cloud, project }, subnet) =>
    mayManage(project, subnet) || cloud.networks.get(subnet.network_id)?.shared === true,
  view: (_call, subnet) => ({ ...subnet, host_routes: [], dns_nameservers: [] }),
  create: createSubnet,
  remove: removeSubnet,
};

export const subnetRoutes = routesOf(subnets);

export const Address = z.union([z.ipv4(), z.ipv6()]);

const Mode = z.enum(['slaac', 'dhcpv6-stateful', 'dhcpv6-stateless']).nullable().default(null);
const NewSubnet = z.strictObject({
  ...labels,
  network_id: z.string(),
  ip_version: z.literal([4, 6]),
  cidr: z.union([z.cidrv4(), z.cidrv6()]),
  gateway_ip: Address.nullish(),
  enable_dhcp: z.boolean().default(true),
  allocation_pools: z.array(z.object({ start: Address, end: Address })).optional(),
  ipv6_address_mode: Mode,
  ipv6_ra_mode: Mode,
});

/** Whether its addresses follow from the MAC, and are given to every port of the network. */
export function isAutomatic({ ipv6_address_mode: mode }: Subnet): boolean {
  return mode === 'slaac' || mode === 'dhcpv6-stateless';
}

function createSubnet(call: Call, body: unknown): Subnet {
  const wish = NewSubnet.parse(body);
  const network = rowOf(networks, call, wish.network_id);
  if (!mayManage(call.project, network)) throw disallowed(['create_subnet']);
  const range = rangeOf(wish.cidr);
  if (range.version !== wish.ip_version) throw invalidInput(`cidr '${wish.cidr}' does not match the ip_version`);

  const layout = defaultLayout(range, wish.gateway_ip);
  const subnet: Subnet = {
    ...newIdentity(call),
    ...wish,
    cidr: `${textOf(range.first, range.version)}/${range.prefix}`,
    gateway_ip: layout.gateway_ip,
    allocation_pools: wish.allocation_pools ?? layout.allocation_pools,
  };
  checkDhcp(subnet, range);
  checkPools(subnet, range);
  const others = subnetsOf(call.cloud, network.id).map(({ cidr }) => rangeOf(cidr));
  if (
    others.some(({ version, first, last }) => version === range.version && first <= range.last && range.first <= last)
  ) {
    throw invalidInput(
      `Requested subnet with cidr: ${subnet.cidr} for network: ${network.id} overlaps with another subnet`,
    );
  }
  return call.cloud.subnets.put(subnet);
}

function checkDhcp(subnet: Subnet, { version, prefix }: Range): void {
  if (subnet.enable_dhcp && subnet.cidr.startsWith('127.')) {
    throw invalidInput('Loopback IP subnet is not supported if enable_dhcp is True');
  }
  if (subnet.enable_dhcp && prefix > (version === 4 ? 30 : 126)) {
    throw invalidInput('Subnet has a prefix length that is incompatible with DHCP service enabled');
  }
  if (!subnet.enable_dhcp && (subnet.ipv6_address_mode ?? subnet.ipv6_ra_mode)) {
    throw invalidInput('ipv6_ra_mode or ipv6_address_mode cannot be set when enable_dhcp is set to False');
  }
  if (isAutomatic(subnet) && prefix !== 64) throw invalidInput(`Invalid CIDR ${subnet.cidr} for IPv6 address mode`);
}

function checkPools({ allocation_pools, gateway_ip: gateway, cidr }: Subnet, range: Range): void {
  for (const { start, end } of allocation_pools) {
    if (!isHostOf(range, start) || !isHostOf(range, end) || numberOf(start) > numberOf(end)) {
      const message = `The allocation pool ${start}-${end} spans beyond the subnet cidr ${cidr}.`;
      throw new Refusal(400, message, 'OutOfBoundsAllocationPool');
    }
    if (gateway !== null && numberOf(start) <= numberOf(gateway) && numberOf(gateway) <= numberOf(end)) {
      const message = `Gateway ip ${gateway} conflicts with allocation pool ${start}-${end}.`;
      throw new Refusal(409, message, 'GatewayConflictWithAllocationPools');
    }
  }
}

function removeSubnet({ cloud }: Call, { id }: Subnet): void {
  if (cloud.ports.all().some((port) => port.fixed_ips.some(({ subnet_id }) => subnet_id === id))) {
    const reason = 'One or more ports have an IP allocation from this subnet';
    throw new Refusal(409, `Unable to complete operation on subnet ${id}: ${reason}.`, 'SubnetInUse');
  }
  cloud.subnets.remove(id);
}
