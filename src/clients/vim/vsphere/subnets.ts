import ipaddr from 'ipaddr.js';
import { addressesIn, canonical } from '../../../planning/addresses.js';
import type { Subnet } from '../../../vnfd/model.js';
import type { FoundNetwork } from '../driver.js';
import type { Xml } from './xml.js';

/** vCenter has no subnets of its own. The id of one is its CIDR. */
export type Addressing = FoundNetwork['subnets'][number] & {
  /** Where dynamic addresses come from. With none, they are left to the network's DHCP server. */
  pools: { minAddress: string; maxAddress: string }[];
};

/** As on OpenStack, the first address is the gateway unless the VNFD names another. */
export function declaredSubnet({ cidr, ipVersion, gateway, pools = [] }: Subnet, name: string): Addressing {
  const family = ipVersion === 4 ? ipaddr.IPv4 : ipaddr.IPv6;
  const [base, prefix] = ipaddr.parseCIDR(cidr);
  const id = cidrOf(base.toString(), prefix);
  const minAddress = plus(family.networkAddressFromCIDR(cidr).toString(), 1);
  const maxAddress = plus(family.broadcastAddressFromCIDR(cidr).toString(), ipVersion === 4 ? -1 : 0);
  const ranges = pools.map(({ start, end }) => ({ minAddress: start, maxAddress: end }));
  return {
    ...{ id, name, ipVersion, cidr: id, gateway: canonical(gateway ?? minAddress) },
    pools: ranges.length > 0 ? ranges : [{ minAddress, maxAddress }],
  };
}

/** Of a network protocol profile. govmomi v0.56.2: `IpPoolIpPoolConfigInfo` in vim25/types/types.go. */
export function profileSubnets(profile: Xml): Addressing[] {
  return ([4, 6] as const).flatMap((ipVersion) => {
    const setting = (name: string): string => profile.get(`ipv${ipVersion}Config.${name}`).trim();
    const [base, mask, gateway] = [setting('subnetAddress'), setting('netmask'), setting('gateway')];
    const prefix = ipaddr.isValid(base) && ipaddr.isValid(mask) && ipaddr.parse(mask).prefixLengthFromSubnetMask();
    if (!prefix) return [];
    const ranges = setting('ipPoolEnabled') === 'true' ? setting('range').split(',') : [];
    const pools = ranges.flatMap((range) => {
      const [start = '', length] = range.split('#').map((part) => part.trim());
      const isRange = ipaddr.isValid(start) && Number(length) >= 1;
      return isRange ? { minAddress: start, maxAddress: plus(start, Number(length) - 1) } : [];
    });
    const cidr = cidrOf(base, prefix);
    const routed = ipaddr.isValid(gateway) && { gateway: canonical(gateway) };
    return { id: cidr, name: profile.get('name'), ipVersion, cidr, ...routed, pools };
  });
}

export function* freeAddresses({ pools, gateway }: Addressing, isTaken: (one: string) => boolean): Generator<string> {
  for (const pool of pools) {
    for (const address of addressesIn(pool)) if (address !== gateway && !isTaken(address)) yield address;
  }
}

export function cidrOf(address: string, prefix: number | string): string {
  const family = address.includes(':') ? ipaddr.IPv6 : ipaddr.IPv4;
  return `${family.networkAddressFromCIDR(`${address}/${prefix}`).toString()}/${prefix}`;
}

function plus(address: string, offset: number): string {
  const bytes = Buffer.from(ipaddr.parse(address).toByteArray());
  const sum = BigInt.asUintN(bytes.length * 8, BigInt(`0x${bytes.toString('hex')}`) + BigInt(offset));
  return ipaddr.fromByteArray([...Buffer.from(sum.toString(16).padStart(bytes.length * 2, '0'), 'hex')]).toString();
}
