import { networkOf } from '../../planning/claims.js';
import type { Kind, PortSpec, Spec } from '../../planning/layout.js';
import type { Day0File } from '../../vnfd/model.js';

interface Wish {
  /** For people: "fixed MAC addresses". */
  what: string;
  /** The VNFD's property, or the request's member, that asks for it. */
  property: string;
  /** `day0` is the data of a server, and `all` the whole layout. */
  askedBy(spec: Spec, day0: Day0File[], all: Spec[]): boolean;
}

function wish<K extends Kind>(
  kind: K,
  what: string,
  property: string,
  test: (spec: Extract<Spec, { kind: K }>, day0: Day0File[], all: Spec[]) => unknown = () => true,
): Wish {
  const askedBy = (spec: Spec, day0: Day0File[], all: Spec[]): boolean =>
    spec.kind === kind && Boolean(test(spec as Extract<Spec, { kind: K }>, day0, all));
  return { what, property, askedBy };
}

const isUserData = ({ destination }: Day0File): boolean => destination === '--user-data';

/** Before the grant, a port may not know its network yet. */
function hasTwin(port: PortSpec, _: unknown, all: Spec[]): boolean {
  if (port.vnfcId === undefined || (port.link.type !== 'internal' && port.link.networkId === '')) return false;
  const siblings = all.filter((one): one is PortSpec => one.kind === 'port' && one.vnfcId === port.vnfcId);
  return siblings.some((other) => other !== port && networkOf(other.link) === networkOf(port.link));
}

/** All that a VNF may ask for and some VIM cannot give. A `VimType` lists those that it lacks. */
export const FEATURES = {
  networks: wish('network', 'an internal network', 'VnfVirtualLink'),
  providerNetworks: wish('network', 'a provider network', 'l2_protocol_data.network_type', (link) => link.provider),
  mtu: wish('network', 'an MTU', 'l2_protocol_data.mtu', ({ mtu }) => mtu),
  ipv6Subnets: wish('network', 'an IPv6 subnet', 'l3_protocol_data.ip_version', ({ subnets }) =>
    subnets.some(({ ipVersion }) => ipVersion === 6),
  ),
  severalSubnets: wish('network', 'several subnets', 'virtual_link_protocol_data', ({ subnets }) => subnets[1]),
  allocationPools: wish('network', 'an allocation pool', 'l3_protocol_data.ip_allocation_pools', ({ subnets }) =>
    subnets.some(({ pools }) => pools?.length),
  ),

  borrowedPorts: wish('port', 'a port of the NFVO’s', 'extLinkPorts', ({ borrowed }) => borrowed),
  virtualAddresses: wish('port', 'a virtual address', 'VipCp', ({ virtual }) => virtual),
  loosePorts: wish('port', 'a port on no VM', 'VnfExtCp', ({ vnfcId, virtual }) => vnfcId === undefined && !virtual),
  twinPorts: wish('port', 'a second interface of its VM on one network', 'virtual_link or extCps', hasTwin),
  fixedMacs: wish('port', 'a fixed MAC address', 'macAddress', ({ mac }) => mac),
  fixedAddresses: wish('port', 'a fixed IP address', 'fixedAddresses or ip_subnet', ({ addresses }) =>
    addresses.some(({ address }) => address),
  ),
  severalAddresses: wish('port', 'several addresses', 'ipAddresses or ip_subnet', ({ addresses }) => addresses[1]),
  ipv6Addresses: wish('port', 'an IPv6 address', 'ipAddresses or ip_subnet', ({ addresses }) =>
    addresses.some(({ ipVersion }) => ipVersion === 6),
  ),
  vnicTypes: wish('port', 'a special interface', 'vnic_type', ({ vnicType }) => vnicType),
  bindingProfiles: wish('port', 'a binding profile', 'binding_profile', ({ bindingProfile }) => bindingProfile),
  allowedAddresses: wish('port', 'further source addresses', 'allowed_address_pairs', (port) => port.allowedAddresses),
  portSecurityOn: wish('port', 'port security', 'port_security_enabled', ({ portSecurity }) => portSecurity),
  portSecurityOff: wish('port', 'no port security', 'port_security_enabled', (port) => port.portSecurity === false),
  vimSecurityGroups: wish('port', 'a security group', 'security_groups', (port) => port.vimSecurityGroups?.length),
  securityGroups: wish('securityGroup', 'security rules', 'SecurityGroupRule'),

  volumes: wish('volume', 'a volume', 'virtual_storage'),
  borrowedVolumes: wish('volume', 'a volume that exists', 'resource_id or extManagedVolumes', (one) => one.borrowed),
  volumeImages: wish('volume', 'a volume filled from an image', 'sw_image_data', ({ image }) => image),
  volumeTypes: wish('volume', 'a volume type', 'type', ({ volumeType }) => volumeType),
  bootVolumes: wish('server', 'a boot volume', 'boot_order', ({ bootVolume }) => bootVolume),
  diskBuses: wish('server', 'a disk bus', 'bus', ({ buses }) => buses),

  affinity: wish('group', 'VMs on one host', 'AffinityRule', ({ policy }) => policy === 'affinity'),
  antiAffinity: wish('group', 'VMs on different hosts', 'AntiAffinityRule', ({ policy }) => policy === 'anti-affinity'),
  zones: wish('server', 'a zone', 'placement_target or the grant’s zoneId', ({ zone }) => zone),
  hosts: wish('server', 'a named host', 'placement_target', ({ host }) => host),
  namedFlavours: wish(
    'server',
    'a flavour by name',
    'vim_flavor or the grant’s vimFlavourId',
    ({ flavour }) => typeof flavour === 'string',
  ),
  userData: wish('server', 'user data', 'boot_data or config_data', (_, day0) => day0.some(isUserData)),
  day0Files: wish('server', 'day-0 files', 'boot_data or config_data', (_, day0) => !day0.every(isUserData)),
  severalDay0Files: wish('server', 'several day-0 files', 'boot_data or config_data', (_, day0) => day0[1]),
} satisfies Record<string, Wish>;

export type Feature = keyof typeof FEATURES;
