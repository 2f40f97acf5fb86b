import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';
import type { AddressPool, StaticAddress, VduCp } from '../model.js';
import type { Element } from '../tosca/topology.js';
import type { Value } from '../tosca/value.js';
import { sparse } from './sparse.js';

const MOST_PER_PORT = 64;

/** Cisco's `ip_subnet` and `ip_address`, and SOL001's `fixed_ip_address`. `copies` is how many such ports may exist. */
export function readStaticAddresses({ properties }: Element, copies: number): StaticAddress[] {
  const fromSubnets = properties
    .get('ip_subnet')
    .items()
    .flatMap((entry) => {
      const subnet = entry.content instanceof Map ? entry.get('subnet').text() : undefined;
      const value = addressMember(entry);
      if (subnet !== undefined && !value.isGiven) entry.warn('names no ip_address, so its subnet is not applied.');
      return shares(value, copies).map((address) => sparse({ ...address, subnet }));
    });
  const fixed = properties
    .get('protocol')
    .items()
    .filter(isMap)
    .flatMap((protocol) => protocol.get('address_data').items())
    .filter(isMap)
    .map((data) => data.get('l3_address_data'))
    .filter((layer) => layer.get('fixed_ip_address').isGiven)
    .flatMap((layer) =>
      shares(layer.get('fixed_ip_address'), copies, layer.get('number_of_ip_address').integer(1, MOST_PER_PORT)),
    );
  return [...fromSubnets, ...shares(properties.get('ip_address'), copies), ...fixed];
}

/** Cisco's `allowed_address_pairs`. */
export function readAllowedAddresses(pairs: Value): string[] {
  return [...new Set(pairs.items().flatMap((pair) => addressesOf(addressMember(pair), { ranges: true })))];
}

/** Cisco's `static_ip_address_pool`: one pool or a list. */
export function readAddressPools(vdu: Element, cps: VduCp[]): AddressPool[] {
  return vdu.properties
    .get('vdu_profile', 'static_ip_address_pool')
    .items()
    .flatMap((pool) => {
      const network = pool.get('network').text();
      const addresses = addressesOf(pool.get('ip_addresses'));
      const ranges = pool.get('ip_address_range').items().flatMap(readRange);
      const [ipVersion, otherVersion] = new Set([...addresses, ...ranges.map(({ start }) => start)].map(versionOf));
      if (otherVersion) pool.fault('mixes IPv4 and IPv6. Give each a pool of its own.');

      pool.spend(cps.length);
      const isNamed = (cp: VduCp): boolean => [cp.id, cp.linkId, ...cp.externalIds].includes(network);
      const cpIds = (network === undefined ? cps : cps.filter(isNamed)).map(({ id }) => id);
      if (cps.length !== 1) pool.get('network').required();
      return ipVersion ? [sparse({ network, cpIds, addresses, ranges, ipVersion })] : [];
    });
}

export function isBackwards(start: string, end: string): boolean {
  const bytes = (address: string): Buffer => Buffer.from(ipaddr.parse(address).toByteArray());
  return bytes(start).compare(bytes(end)) > 0;
}

/** A lone port takes all the addresses. Where there are several ports, each takes one, or as many as `count` says. */
function shares(value: Value, copies: number, count?: number): StaticAddress[] {
  const addresses = addressesOf(value);
  return ([4, 6] as const).flatMap((ipVersion) => {
    const candidates = addresses.filter((address) => versionOf(address) === ipVersion);
    if (candidates.length === 0) return [];
    if (count === undefined && copies <= 1) return candidates.map((address) => ({ ipVersion, candidates: [address] }));
    const served = Math.floor(candidates.length / (count ?? 1));
    if (served < copies) {
      value.warn(
        `has addresses for ${served} of up to ${copies} ports. The rest need them from a pool or the request.`,
      );
    }
    value.spend(candidates.length * (count || 1));
    return Array.from({ length: count ?? 1 }, () => ({ ipVersion, candidates }));
  });
}

function readRange(range: Value): AddressPool['ranges'] {
  if (!range.get('start').isGiven && !range.get('end').isGiven) return [];
  const [start, end] = ['start', 'end'].map((key) => addressesOf(range.get(key).required())[0]);
  if (start === undefined || end === undefined) return [];
  if (versionOf(start) !== versionOf(end)) range.fault('mixes IPv4 and IPv6. Give both ends in one of them.');
  else if (isBackwards(start, end)) range.fault('ends before it starts. Swap its addresses.');
  return [{ start, end }];
}

/** ESC's requests hold only scalars, so a list may also come as one text with commas or spaces. */
function addressesOf(value: Value, { ranges = false } = {}): string[] {
  const addresses = value.items().flatMap((item) => {
    const texts = item.text()?.match(/[^\s,;[\]'"]+/g) ?? [];
    const valid = texts.map((text) => canonical(text, ranges)).filter((text) => text !== undefined);
    item.spend(texts.length);
    if (valid.length < texts.length) item.reject(`IP addresses${ranges ? ' or CIDRs' : ''}, such as 192.0.2.10`);
    return valid;
  });
  return [...new Set(addresses)];
}

function canonical(text: string, ranges: boolean): string | undefined {
  const [address = '', length] = text.split('/');
  // ipaddr.js alone would take "10.1" for an address.
  if (isIP(address) === 0 || address.includes('%') || !ipaddr.isValid(address)) return undefined;
  const plain = ipaddr.parse(address).toString();
  if (length === undefined) return plain;
  return ranges && ipaddr.isValidCIDR(text) ? `${plain}/${Number(length)}` : undefined;
}

function addressMember(entry: Value): Value {
  return isMap(entry) ? entry.get('ip_address') : entry;
}

function isMap(value: Value): boolean {
  return value.content instanceof Map;
}

function versionOf(address: string): 4 | 6 {
  return address.includes(':') ? 6 : 4;
}
