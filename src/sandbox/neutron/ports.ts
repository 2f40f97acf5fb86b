import { randomBytes } from 'node:crypto';
import { z } from 'zod';
import type { Cloud, Network, Port, Subnet } from '../cloud.js';
import { mayManage, Refusal, type Call } from '../service.js';
import { candidatesOf, eui64Of, isHostOf, numberOf, rangeOf, textOf } from './addresses.js';
import { networks, subnetsOf } from './networks.js';
import { PortSecurity, securityOf } from './port-security.js';
import { disallowed, invalidInput, labels, newIdentity, routesOf, rowOf, type Resource } from './resource.js';
import { Address, isAutomatic, subnets } from './subnets.js';

export const ports: Resource<Port> = {
  kind: 'port',
  filters: ['network_id', 'device_id', 'device_owner', 'mac_address', 'status'],
  table: ({ cloud }) => cloud.ports,
  visible: ({ cloud, project }, port) =>
    mayManage(project, port) || cloud.networks.get(port.network_id)?.project_id === project.id,
  view: ({ cloud, project }, { ip_allocation, 'binding:profile': profile = {}, ...port }) => ({
    ...port,
    admin_state_up: true,
    ...(cloud.settings.unaddressedPorts && { ip_allocation }),
    ...(project.admin && { 'binding:profile': profile }),
  }),
  create: createPort,
  remove: ({ cloud }, port) => removePort(cloud, port),
};

export const portRoutes = routesOf(ports);

export function removePort(cloud: Cloud, port: Port): void {
  for (const { subnet_id, ip_address } of port.fixed_ips) cloud.leases.remove(`${subnet_id} ${ip_address}`);
  cloud.leases.remove(`${port.network_id} ${port.mac_address}`);
  cloud.ports.remove(port.id);
}

type FixedIp = Port['fixed_ips'][number];

const NewPort = z.strictObject({
  ...labels,
  ...PortSecurity.shape,
  'binding:profile': z.record(z.string(), z.unknown()).optional(),
  network_id: z.string(),
  mac_address: z.mac().toLowerCase().optional(),
  fixed_ips: z.array(z.strictObject({ subnet_id: z.string().optional(), ip_address: Address.optional() })).optional(),
  device_id: z.string().default(''),
  device_owner: z.string().default(''),
  'binding:vnic_type': z
    .enum(['normal', 'direct', 'direct-physical', 'macvtap', 'baremetal', 'virtio-forwarder', 'smart-nic', 'vdpa'])
    .default('normal'),
});
type NewPort = z.infer<typeof NewPort>;

function createPort(call: Call, body: unknown): Port {
  const wish = NewPort.parse(body);
  const network = rowOf(networks, call, wish.network_id);
  checkRights(call, wish, network);

  const mac = wish.mac_address ?? freeMac(call.cloud, network);
  if (!lease(call.cloud, network, mac)) {
    const message = `Unable to complete operation for network ${network.id}. The mac address ${mac} is in use.`;
    throw new Refusal(409, message, 'MacAddressInUse');
  }
  const fixed_ips = allocate(call, wish, mac);
  return call.cloud.ports.put({
    ...newIdentity(call),
    ...wish,
    ...securityOf(call, wish, network, mac),
    mac_address: mac,
    fixed_ips,
    ip_allocation: wish.fixed_ips?.length === 0 ? 'none' : 'immediate',
    status: 'DOWN',
  });
}

/**
 * On another project's network, a member may choose no more than the subnet, and that only if it is shared. A refusal
 * names every rule that was checked, including those that passed.
 */
function checkRights({ project }: Call, wish: NewPort, network: Network): void {
  const owner = mayManage(project, network);
  const { fixed_ips } = wish;
  const rules: [rule: string, asked: unknown, allowed: boolean][] = [
    ['mac_address', wish.mac_address, owner],
    ['fixed_ips', fixed_ips, owner || network.shared],
    ['fixed_ips:ip_address', fixed_ips?.find(({ ip_address }) => ip_address), owner],
    ['port_security_enabled', wish.port_security_enabled, owner],
    ['allowed_address_pairs', wish.allowed_address_pairs, owner],
    ['binding:profile', wish['binding:profile'], project.admin],
  ];
  const checked = rules.filter(([, asked]) => asked !== undefined);
  if (checked.every(([, , allowed]) => allowed)) return;
  throw disallowed(['create_port', ...checked.map(([rule]) => `create_port:${rule}`)]);
}

function allocate(call: Call, wish: NewPort, mac: string): FixedIp[] {
  const all = subnetsOf(call.cloud, wish.network_id);
  const chosen = all.filter((subnet) => !isAutomatic(subnet));
  const automatic = all
    .filter(isAutomatic)
    .map(({ id, cidr }) => ({ subnet_id: id, ip_address: eui64Of(rangeOf(cidr), mac) }));
  if (!wish.fixed_ips) {
    const byVersion = [4, 6].map((version) => chosen.filter(({ ip_version }) => ip_version === version));
    return [...byVersion.filter((some) => some.length > 0).map((some) => anyAddress(call.cloud, some)), ...automatic];
  }
  const asked = wish.fixed_ips.flatMap(({ subnet_id, ip_address }) => {
    const named = subnet_id === undefined ? undefined : rowOf(subnets, call, subnet_id);
    if (named && named.network_id !== wish.network_id) {
      throw invalidInput(
        `Failed to create port on network ${wish.network_id}, because fixed_ips included invalid subnet ${named.id}`,
      );
    }
    if (ip_address !== undefined) return [thisAddress(call.cloud, named ? [named] : all, ip_address)];
    if (!named) throw invalidInput('IP allocation requires subnet_id or ip_address');
    return isAutomatic(named) ? [] : [anyAddress(call.cloud, [named])];
  });
  return [...asked, ...automatic];
}

function anyAddress(cloud: Cloud, among: Subnet[]): FixedIp {
  for (const subnet of among) {
    for (const address of candidatesOf(subnet)) {
      if (lease(cloud, subnet, address)) return { subnet_id: subnet.id, ip_address: address };
    }
  }
  const message = `No more IP addresses available on network ${among[0]?.network_id ?? ''}.`;
  throw new Refusal(409, message, 'IpAddressGenerationFailure');
}

function thisAddress(cloud: Cloud, among: Subnet[], wish: string): FixedIp {
  const subnet = among.find(({ cidr }) => isHostOf(rangeOf(cidr), wish));
  if (!subnet) {
    const message = `IP address ${wish} is not a valid IP for any of the subnets on the specified network.`;
    throw new Refusal(400, message, 'InvalidIpForNetwork');
  }
  if (isAutomatic(subnet)) {
    throw invalidInput(`IPv6 address ${wish} cannot be directly assigned to a port on subnet ${subnet.id}`);
  }
  const address = textOf(numberOf(wish), subnet.ip_version);
  if (!lease(cloud, subnet, address)) {
    throw new Refusal(
      409,
      `IP address ${address} already allocated in subnet ${subnet.id}`,
      'IpAddressAlreadyAllocated',
    );
  }
  return { subnet_id: subnet.id, ip_address: address };
}

function freeMac(cloud: Cloud, network: Network): string {
  const mac = `fa:16:3e${randomBytes(3).toString('hex').replace(/../g, ':$&')}`;
  return cloud.leases.get(`${network.id} ${mac}`) ? freeMac(cloud, network) : mac;
}

/** Takes the address, unless it is taken. */
function lease(cloud: Cloud, scope: Network | Subnet, address: string): boolean {
  const id = `${scope.id} ${address}`;
  if (cloud.leases.get(id)) return false;
  cloud.leases.put({ id });
  return true;
}
