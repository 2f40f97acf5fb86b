import ipaddr from 'ipaddr.js';
import { networkOf } from '../../../planning/claims.js';
import { specsOf, type NetworkSpec, type PortSpec, type ServerSpec, type Spec } from '../../../planning/layout.js';
import { Problem } from '../../../schemas/errors.js';
import type { Day0, Refusal, Setting, VimType } from '../driver.js';
import { faultOf } from './security-groups.js';

export const LACKS: VimType['lacks'] = {
  providerNetworks: 'a VPC has no VLANs or physical networks',
  ipv6Subnets: 'internal networks are made as IPv4 subnets',
  severalSubnets: 'an internal network is one subnet of the VPC',
  allocationPools: 'EC2 hands out addresses from the whole subnet',
  virtualAddresses: 'a VPC delivers an address only to the one interface that holds it',
  fixedMacs: 'EC2 chooses every MAC address itself',
  vnicTypes: 'the instance type decides the kind of interface',
  bindingProfiles: 'EC2 has no port bindings',
  bootVolumes: 'an instance boots only from the disk that EC2 makes from its image',
  diskBuses: 'the instance type decides the bus',
  hosts: 'EC2 chooses the host',
  day0Files: 'EC2 has no config drive, and delivers user data alone',
};

/** Before base64. */
const MAX_USER_DATA = 16_384;
const MAX_MTU = 9001;

export function refuse(spec: Spec, setting?: Setting): Refusal | undefined {
  switch (spec.kind) {
    case 'network':
      return ofNetwork(spec);
    case 'port':
      return ofPort(spec);
    case 'securityGroup': {
      const reason = spec.rules.map(faultOf).find(Boolean);
      return reason === undefined ? undefined : { property: 'SecurityGroupRule.protocol', reason };
    }
    case 'server':
      if (spec.ports.length === 0) return { property: 'VduCp', reason: 'an instance needs an interface' };
      return setting && ofFirstInterface(spec, setting);
    default:
      return undefined;
  }
}

function ofFirstInterface({ uid, ports: [first] }: ServerSpec, { specs, previous }: Setting): Refusal | undefined {
  const had = specsOf('server', previous?.specs ?? []).find((server) => server.uid === uid)?.ports[0];
  if (had === undefined || had === first) return undefined;
  const linkOf = (all: Spec[], port: string | undefined): string => {
    const link = specsOf('port', all).find((spec) => spec.uid === port)?.link;
    return link ? networkOf(link) : '';
  };
  // Until it has been looked up, the network that it is on already may go by its name.
  if (linkOf(specs, first) === previous?.networkNames?.[linkOf(previous.specs, had)]) return undefined;
  return {
    property: 'first VduCp',
    reason: 'an instance keeps its first interface, with its network and addresses, for life',
  };
}

/** API_CreateSubnet. */
function ofNetwork({ subnets: [subnet], mtu = 0 }: NetworkSpec): Refusal | undefined {
  if (!subnet) return { property: 'l3_protocol_data.cidr', reason: 'a network is a subnet, and so needs a CIDR' };
  if (mtu > MAX_MTU) return { property: 'l2_protocol_data.mtu', reason: `a VPC carries at most ${MAX_MTU} bytes` };
  if (subnet.ipVersion === 6) return undefined;
  const [, bits] = ipaddr.parseCIDR(subnet.cidr);
  if (bits < 16 || bits > 28)
    return { property: 'l3_protocol_data.cidr', reason: 'a subnet must be between /16 and /28' };
  const router = routerOf(subnet.cidr);
  if ((subnet.gateway ?? router) === router) return undefined;
  return { property: 'l3_protocol_data.gateway_ip', reason: `the gateway of this subnet can only be ${router}` };
}

/** API_CreateNetworkInterface takes a list of addresses or a count. Only the primary IPv4 address goes with either. */
function ofPort({ addresses }: PortSpec): Refusal | undefined {
  const mixes = (version: 4 | 6, allowed: number): boolean => {
    const wishes = addresses.filter(({ ipVersion }) => ipVersion === version);
    const fixed = wishes.filter(({ address }) => address !== undefined).length;
    return fixed > allowed && fixed < wishes.length;
  };
  if (!mixes(4, 1) && !mixes(6, 0)) return undefined;
  return { property: 'ipAddresses', reason: 'the further addresses of an interface are all fixed or all dynamic' };
}

/** The VPC's router has the first address after the subnet's own. */
export function routerOf(cidr: string): string {
  const bytes = (cidr.includes(':') ? ipaddr.IPv6 : ipaddr.IPv4).networkAddressFromCIDR(cidr).toByteArray();
  return ipaddr.fromByteArray(bytes.with(-1, (bytes.at(-1) ?? 0) + 1)).toString();
}

export function checkDay0({ userData, files }: Day0): Promise<void> {
  const refusal = (message: string): Promise<void> => Promise.reject(new Problem('InvalidRequest', message));
  if (files[0]) return refusal(`AWS EC2 cannot deliver the day-0 file ${files[0].path}. Put it into the user data.`);
  if (!userData || userData.length <= MAX_USER_DATA) return Promise.resolve();
  return refusal(`The user data has ${userData.length} bytes, and AWS EC2 takes at most ${MAX_USER_DATA}. Shorten it.`);
}
