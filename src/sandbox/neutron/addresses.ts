import ipaddr from 'ipaddr.js';
import type { Subnet } from '../cloud.js';

/** Addresses are numbers here, so that both IP versions share one arithmetic. */
export interface Range {
  version: 4 | 6;
  prefix: number;
  first: bigint;
  last: bigint;
}

export function rangeOf(cidr: string): Range {
  const [address, prefix] = ipaddr.parseCIDR(cidr);
  const version = address.kind() === 'ipv4' ? 4 : 6;
  const size = 1n << BigInt((version === 4 ? 32 : 128) - prefix);
  const first = (numberOf(address.toString()) / size) * size;
  return { version, prefix, first, last: first + size - 1n };
}

export function numberOf(address: string): bigint {
  return BigInt(`0x${Buffer.from(ipaddr.parse(address).toByteArray()).toString('hex')}`);
}

export function textOf(address: bigint, version: 4 | 6): string {
  const bytes = Buffer.from(address.toString(16).padStart(version === 4 ? 8 : 32, '0'), 'hex');
  return ipaddr.fromByteArray([...bytes]).toString();
}

/** Whether a port may have this address: the network's own and the broadcast address are left out. */
export function isHostOf({ version, first, last }: Range, address: string): boolean {
  if (address.includes(':') !== (version === 6)) return false;
  const number = numberOf(address);
  return number > first && number <= (version === 4 ? last - 1n : last);
}

/** The gateway, and the pools of all other host addresses. */
export function defaultLayout(range: Range, gateway?: string | null): Pick<Subnet, 'gateway_ip' | 'allocation_pools'> {
  const { version, first } = range;
  const last = version === 4 ? range.last - 1n : range.last;
  const gateway_ip = gateway === undefined ? textOf(version === 4 ? first + 1n : first, version) : gateway;
  const gap = gateway_ip !== null && isHostOf(range, gateway_ip) ? numberOf(gateway_ip) : first;
  const pools = [
    { start: first + 1n, end: gap - 1n },
    { start: gap + 1n, end: last },
  ];
  return {
    gateway_ip,
    allocation_pools: pools
      .filter(({ start, end }) => start <= end)
      .map(({ start, end }) => ({ start: textOf(start, version), end: textOf(end, version) })),
  };
}

/** A pool's addresses from a random one on. Neutron too picks at random, so nothing may rely on an order. */
export function* candidatesOf({ allocation_pools, ip_version }: Subnet): Generator<string> {
  for (const pool of allocation_pools) {
    const start = numberOf(pool.start);
    const size = numberOf(pool.end) - start + 1n;
    const offset = BigInt(Math.floor(Math.random() * 65_536));
    for (let step = 0n; step < size; step++) yield textOf(start + ((offset + step) % size), ip_version);
  }
}

/** The address that SLAAC derives from a MAC (RFC 4291, appendix A). */
export function eui64Of(range: Range, mac: string): string {
  const hex = mac.replaceAll(':', '');
  return textOf(range.first + (BigInt(`0x${hex.slice(0, 6)}fffe${hex.slice(6)}`) ^ (1n << 57n)), 6);
}
