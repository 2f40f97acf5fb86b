import ipaddr from 'ipaddr.js';
import type { AddressWish } from './layout.js';

/** One spelling for each address, so that addresses can be compared as text. */
export function canonical(address: string): string {
  return ipaddr.parse(address).toString();
}

export function inSubnet(address: string, cidr: string): boolean {
  const parsed = ipaddr.parse(address);
  const subnet = ipaddr.parseCIDR(cidr);
  return parsed.kind() === subnet[0].kind() && parsed.match(subnet);
}

export function inRange(address: string, { minAddress, maxAddress }: NonNullable<AddressWish['range']>): boolean {
  return toNumber(minAddress) <= toNumber(address) && toNumber(address) <= toNumber(maxAddress);
}

/** The addresses of a range in order, beginning at `from` and wrapping round. Lazy, for an IPv6 range is vast. */
export function* addressesIn(range: NonNullable<AddressWish['range']>, from = range.minAddress): Generator<string> {
  const bytes = ipaddr.parse(from).toByteArray().length;
  const min = toNumber(range.minAddress);
  const size = toNumber(range.maxAddress) - min + 1n;
  const first = toNumber(from) - min;
  for (let offset = 0n; offset < size; offset++) yield toAddress(min + ((first + offset) % size), bytes);
}

function toNumber(address: string): bigint {
  return ipaddr
    .parse(address)
    .toByteArray()
    .reduce((sum, byte) => (sum << 8n) + BigInt(byte), 0n);
}

function toAddress(value: bigint, bytes: number): string {
  const octets = Array.from({ length: bytes }, (_, index) => Number((value >> BigInt(8 * (bytes - 1 - index))) & 255n));
  return ipaddr.fromByteArray(octets).toString();
}
