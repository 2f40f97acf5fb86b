import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';
import type { Subnet, VirtualLink } from '../model.js';
import type { Element } from '../tosca/topology.js';
import type { Value } from '../tosca/value.js';
import { isBackwards } from './addresses.js';
import { sparse } from './sparse.js';

const NETWORK_TYPES = ['flat', 'vlan', 'vxlan', 'gre', 'geneve'];
const IPV6_MODES = ['slaac', 'dhcpv6-stateful', 'dhcpv6-stateless'] as const;

type Range = [ipaddr.IPv4 | ipaddr.IPv6, number];

/** SOL001 6.8.9. */
export function readLink(node: Element): VirtualLink {
  const protocolData = node.properties.get('vl_profile', 'virtual_link_protocol_data');
  const layers = (name: string): Value[] =>
    protocolData
      .items()
      .map((protocol) => protocol.get(name))
      .filter((layer) => layer.isGiven);
  const layer2 = layers('l2_protocol_data');
  const layer3 = layers('l3_protocol_data');
  if (layer3.length === 0 && !protocolData.isUnknown) {
    node.body.warn('names no subnet. Add l3_protocol_data with a cidr, or supply a network in extManagedVirtualLinks.');
  }
  return sparse({
    id: node.id,
    provider: layer2.map(readProvider).find((provider) => provider !== undefined),
    mtu: layer2.map((layer) => layer.get('mtu').integer(68, 65_535)).find((mtu) => mtu !== undefined),
    subnets: layer3.flatMap((layer) => readSubnet(layer) ?? []),
  });
}

function readProvider(layer: Value): VirtualLink['provider'] {
  const networkType = layer.get('network_type').choice(NETWORK_TYPES);
  const physicalNetwork = layer.get('physical_network').text();
  const segmentationId = layer.get('segmentation_id').integer(1, networkType === 'vlan' ? 4094 : 2 ** 32 - 1);
  const isPlain = networkType !== 'flat' && networkType !== 'vlan' && (physicalNetwork ?? segmentationId) === undefined;
  return isPlain ? undefined : sparse({ networkType, physicalNetwork, segmentationId });
}

function readSubnet(layer: Value): Subnet | undefined {
  const range = readRange(layer.get('cidr'));
  const version = layer.get('ip_version').choice(['ipv4', 'ipv6']);
  const pools = layer
    .get('ip_allocation_pools')
    .items()
    .map((pool) => readPool(pool, range));
  const options = {
    gateway: readAddress(layer.get('gateway_ip'), range),
    dhcp: layer.get('dhcp_enabled').boolean(),
    pools: pools.length > 0 ? pools : undefined,
    ipv6AddressMode: layer.get('ipv6_address_mode').choice(IPV6_MODES),
  };
  if (!range) return undefined;
  const [network, length] = range;
  if (version !== undefined && version !== network.kind())
    layer.get('cidr').reject(`an ${version} range, as ip_version says`);
  return sparse<Subnet>({
    ipVersion: network.kind() === 'ipv4' ? 4 : 6,
    cidr: `${network.toString()}/${length}`,
    ...options,
  });
}

/** Clears the host bits, as Neutron does, so that the subnet is found again under the same text. */
function readRange(value: Value): Range | undefined {
  const text = value.requiredText();
  if (text === undefined) return undefined;
  // ipaddr.js alone would take "10.1" or "010.0.0.0" for addresses that their author did not mean.
  const version = isIP(text.split('/', 1).join(''));
  if (version !== 0 && ipaddr.isValidCIDR(text)) {
    return [(version === 4 ? ipaddr.IPv4 : ipaddr.IPv6).networkAddressFromCIDR(text), ipaddr.parseCIDR(text)[1]];
  }
  value.reject('an address with its prefix length, such as 192.0.2.0/24');
  return undefined;
}

function readPool(pool: Value, range: Range | undefined): { start: string; end: string } {
  const start = readAddress(pool.get('start_ip_address').required(), range);
  const end = readAddress(pool.get('end_ip_address').required(), range);
  if (start && end && isBackwards(start, end)) pool.fault('ends before it starts. Swap its addresses.');
  return { start: start ?? '', end: end ?? '' };
}

function readAddress(value: Value, range: Range | undefined): string | undefined {
  const text = value.text();
  if (text === undefined || !range) return undefined;
  const address = isIP(text) !== 0 && ipaddr.isValid(text) ? ipaddr.parse(text) : undefined;
  if (address?.kind() === range[0].kind() && address.match(range)) return address.toString();
  value.reject(`an address in ${range[0].toString()}/${range[1]}`);
  return undefined;
}
