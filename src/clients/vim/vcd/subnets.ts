import ipaddr from 'ipaddr.js';
import type { Subnet } from '../../../vnfd/model.js';

/** An `IpScope` of network.xsd. */
export interface Scope {
  cidr: string;
  gateway: string;
  pools: { start: string; end: string }[];
}

function numberOf(address: string): number {
  return ipaddr.IPv4.parse(address).octets.reduce((sum, octet) => sum * 256 + octet, 0);
}

function addressOf(value: number): string {
  return [24, 16, 8, 0].map((shift) => (value >>> shift) & 255).join('.');
}

export function netmaskOf(cidr: string): string {
  return ipaddr.IPv4.subnetMaskFromPrefixLength(ipaddr.IPv4.parseCIDR(cidr)[1]).toString();
}

export function cidrOf(gateway: string, prefixLength: number): string {
  return `${ipaddr.IPv4.networkAddressFromCIDR(`${gateway}/${prefixLength}`).toString()}/${prefixLength}`;
}

function hostsOf(cidr: string): [first: number, last: number] {
  return [
    numberOf(ipaddr.IPv4.networkAddressFromCIDR(cidr).toString()) + 1,
    numberOf(ipaddr.IPv4.broadcastAddressFromCIDR(cidr).toString()) - 1,
  ];
}

export function isHostOf({ cidr }: Scope, address: string): boolean {
  if (!ipaddr.IPv4.isValidFourPartDecimal(address)) return false;
  const [first, last] = hostsOf(cidr);
  return numberOf(address) >= first && numberOf(address) <= last;
}

/** A scope must have a gateway, and its pools must leave that out. */
export function scopeOf({ cidr, gateway, pools = [] }: Subnet): Scope {
  const [first, last] = hostsOf(cidr);
  const router = gateway === undefined ? first : numberOf(gateway);
  const wanted: [number, number][] =
    pools.length > 0 ? pools.map(({ start, end }) => [numberOf(start), numberOf(end)]) : [[first, last]];
  return {
    cidr,
    gateway: addressOf(router),
    pools: wanted
      .flatMap(([start, end]) => [
        [start, Math.min(end, router - 1)] as const,
        [Math.max(start, router + 1), end] as const,
      ])
      .filter(([start, end]) => start <= end)
      .map(([start, end]) => ({ start: addressOf(start), end: addressOf(end) })),
  };
}

/** The first address of the pools that is not taken, looking from `fraction` of the way through and then round. */
export function freeAddress(scopes: Scope[], taken: Set<string>, fraction: number): string | undefined {
  const ranges = scopes
    .flatMap(({ pools }) => pools)
    .map(({ start, end }) => ({ first: numberOf(start), size: numberOf(end) - numberOf(start) + 1 }));
  const total = ranges.reduce((sum, { size }) => sum + size, 0);
  for (let step = 0; step < total; step++) {
    let index = (Math.floor(fraction * total) + step) % total;
    for (const { first, size } of ranges) {
      if (index >= 0 && index < size && !taken.has(addressOf(first + index))) return addressOf(first + index);
      index -= size;
    }
  }
  return undefined;
}
