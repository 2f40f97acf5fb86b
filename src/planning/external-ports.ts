import { Problem } from '../schemas/errors.js';
import type { ExtVirtualLinkData, IpAddressData, VnfExtCpConfig } from '../schemas/virtual-links.js';
import { addressesIn, canonical, inRange } from './addresses.js';
import { claimsOf, networkOf } from './claims.js';
import type { AddressWish, PortSpec, PortWish } from './layout.js';

/** One instance of an external connection point. */
interface ExternalCp {
  id: string;
  /** Which instance of its VDU it belongs to, from 0. */
  index: number;
  /** Whether its VDU can have several instances. */
  scales: boolean;
  cpdId: string;
  link: ExtVirtualLinkData;
}

/** An address that is still to be picked: from its `range`, or from its `pool` and then the pool's `ranges`. */
export type Choice = AddressWish & { pool?: string[]; ranges?: Range[] };
type Range = NonNullable<AddressWish['range']>;

/** What the request asks of one port. */
export interface Demand extends PortWish {
  addresses: Choice[];
}

/**
 * Entry i of `cpConfig` configures VNFC i, and the last entry all further ones. Where one entry serves a VDU that
 * scales, its `fixedAddresses` are a pool with one address for each VNFC, as in ESC.
 */
export function demandOf({ id, index, scales, cpdId, link }: ExternalCp): Demand {
  const configs = link.extCps.find((cp) => cp.cpdId === cpdId)?.cpConfig ?? [];
  const general = configs.filter((config) => config.cpInstanceId === undefined);
  const own = configs.find((config) => config.cpInstanceId === id);
  const config: VnfExtCpConfig = own ?? general[index] ?? general.at(-1) ?? {};
  const portLink = { type: 'external', id: link.id, networkId: link.resourceId, cpdId } as const;

  const port = link.extLinkPorts?.find((candidate) => candidate.id === config.linkPortId);
  if (port)
    return {
      link: portLink,
      addresses: [],
      borrowed: { linkPortId: port.id, resourceId: port.resourceHandle.resourceId },
    };

  const layers = (config.cpProtocolData ?? []).flatMap((data) => data.ipOverEthernet ?? []);
  const pooled = scales && !own && general.length === 1;
  return {
    link: portLink,
    mac: layers.find((layer) => layer.macAddress)?.macAddress,
    addresses: layers.flatMap((layer) => layer.ipAddresses ?? []).flatMap((data) => choicesOf(data, pooled)),
  };
}

function choicesOf(
  { type, subnetId, addressRange, fixedAddresses = [], numDynamicAddresses = 1 }: IpAddressData,
  pooled: boolean,
): Choice[] {
  const base = { ipVersion: type === 'IPV6' ? 6 : 4, subnetId } as const;
  const fixed = fixedAddresses.map(canonical);
  if (addressRange) return [{ ...base, range: addressRange }];
  if (fixed.length > 0)
    return pooled ? [{ ...base, pool: fixed }] : fixed.map((address) => ({ ...base, pool: [address] }));
  return Array.from({ length: numDynamicAddresses }, () => base);
}

/** Whether an existing port is what the request asks for, so that it can stay. */
export function meets(port: PortSpec, demand: Demand): boolean {
  if (networkOf(port.link) !== networkOf(demand.link) || port.borrowed?.resourceId !== demand.borrowed?.resourceId)
    return false;
  if (port.mac !== demand.mac || port.addresses.length !== demand.addresses.length) return false;
  return demand.addresses.every((choice, index) => {
    const has = port.addresses[index];
    if (has?.ipVersion !== choice.ipVersion || has.subnetId !== (choice.subnetId ?? has.subnetId)) return false;
    const { address } = has;
    if (choice.pool) {
      if (address === undefined) return false;
      return choice.pool.includes(address) || (choice.ranges ?? []).some((range) => inRange(address, range));
    }
    if (!choice.range) return address === undefined;
    return has.range?.minAddress === choice.range.minAddress && has.range.maxAddress === choice.range.maxAddress;
  });
}

/** Gives a new port the first free address of each pool or range, and adds what it takes to `taken`. */
export function allocate(demand: Demand, label: string, taken: Set<string>): PortWish {
  const { link, mac, borrowed } = demand;
  const first = (candidates: Iterable<string>): string | undefined => {
    for (const address of candidates) {
      const [claim = ''] = claimsOf({ link, addresses: [{ address }] });
      if (taken.has(claim)) continue;
      taken.add(claim);
      return address;
    }
    return undefined;
  };
  const take = (candidates: Iterable<string>, member: string, cure: string): string => {
    const address = first(candidates);
    if (address !== undefined) return address;
    const where = link.type === 'external' ? `extVirtualLinks ${link.id}, cpdId ${link.cpdId}` : 'extVirtualLinks';
    throw new Problem('InvalidRequest', `${where}: ${member} leaves nothing free for port ${label}. ${cure}`);
  };
  const takeDeclared = (pool: string[], ranges: Range[]): Pick<AddressWish, 'address' | 'range'> => {
    for (const range of [undefined, ...ranges]) {
      const address = first(range ? addressesIn(range) : pool);
      if (address !== undefined) return { address, range };
    }
    const cure = 'Add one to static_ip_address_pool or ip_subnet, or to the input that fills them.';
    throw new Problem('InvalidRequest', `The VNFD's static addresses leave none free for port ${label}. ${cure}`);
  };

  if (mac) take([mac], 'macAddress', 'Give each VNFC a cpConfig entry with a MAC address of its own.');
  if (borrowed)
    take([borrowed.resourceId], 'linkPortId', 'Give each VNFC a cpConfig entry with a link port of its own.');
  const addresses = demand.addresses.map(({ pool, ranges = [], ...wish }): AddressWish => {
    if (pool && wish.declared) return { ...wish, ...takeDeclared(pool, ranges) };
    if (pool) return { ...wish, address: take(pool, 'fixedAddresses', 'List a different address for each VNFC.') };
    if (!wish.range) return wish;
    return {
      ...wish,
      address: take(addressesIn(wish.range), 'addressRange', 'Widen it, with minAddress below maxAddress.'),
    };
  });
  return { ...demand, addresses };
}
