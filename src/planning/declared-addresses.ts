/** The addresses that a VNFD gives its ports: Cisco's `static_ip_address_pool` and `ip_subnet`, and `fixed_ip_address`. */
import { listOf, Problem } from '../schemas/errors.js';
import type { AddressPool, Flavour, Vdu, VduCp } from '../vnfd/model.js';
import { canonical, inSubnet } from './addresses.js';
import type { Choice, Demand } from './external-ports.js';
import { own } from './granted.js';
import { specsOf, type Layout, type NetworkSpec, type PortLink, type PortSpec, type Shape } from './layout.js';

/** For each IP version, the VDU's pool beats the connection point's own addresses. */
export function declaredChoices(shape: Shape, vdu: Vdu | undefined, cp: VduCp, link: PortLink): Choice[] {
  const pools = (vdu?.addressPools ?? []).filter((pool) => serves(shape, pool, cp.id, link));
  return ([4, 6] as const).flatMap((ipVersion): Choice[] => {
    const mine = pools.filter((pool) => pool.ipVersion === ipVersion);
    if (mine.length === 0) {
      return (cp.staticAddresses ?? [])
        .filter((entry) => entry.ipVersion === ipVersion)
        .map(({ candidates, subnet }) => ({ ipVersion, pool: candidates.map(canonical), declared: { subnet } }));
    }
    const pool = mine.flatMap(({ addresses }) => addresses.map(canonical));
    const ranges = mine.flatMap((one) => one.ranges).map(({ start, end }) => ({ minAddress: start, maxAddress: end }));
    return [{ ipVersion, pool, ranges, declared: {} }];
  });
}

/** What the VNFD once gave a port. It keeps that when the inputs change, as a list for scaling does. */
export function heldChoices({ addresses }: PortSpec): Choice[] {
  return addresses.flatMap(({ ipVersion, address, declared }) =>
    declared && address !== undefined ? { ipVersion, pool: [address], declared } : [],
  );
}

/** The request's fixed addresses and ranges beat the VNFD's addresses, which take the place of dynamic ones. */
export function withDeclared(demand: Demand, declared: Choice[]): Demand {
  if (demand.borrowed || demand.addresses.some(({ pool, range }) => pool ?? range)) return demand;
  const dynamic = [...demand.addresses];
  for (const { ipVersion } of declared) {
    const index = dynamic.findIndex((choice) => choice.ipVersion === ipVersion);
    if (index >= 0) dynamic.splice(index, 1);
  }
  return { ...demand, addresses: [...declared, ...dynamic] };
}

/** The subnets of any other network are known only to the VIM. */
export function checkOnInternalLink({ label, link, addresses }: PortSpec, networks: NetworkSpec[]): void {
  const network = networks.find(({ uid }) => link.type === 'internal' && link.uid === uid);
  if (!network) return;
  const cidrs = network.subnets.map(({ cidr }) => cidr);
  for (const { address } of addresses) {
    if (address === undefined || cidrs.some((cidr) => inSubnet(address, cidr))) continue;
    const cause = `The static address ${address} of port ${label} is in no subnet of link ${network.templateId}`;
    const cure = cidrs.length > 0 ? `Give one in ${listOf(cidrs)}.` : 'Give the link l3_protocol_data with a cidr.';
    throw new Problem('InvalidRequest', `${cause}. ${cure}`);
  }
}

/** Once the networks' names are known: refuses a pool that none of its VDU's ports would draw from. */
export function refuseIdlePools({ vdus }: Flavour, layout: Layout): void {
  for (const { id, addressPools = [] } of vdus) {
    const ports = addressPools.length > 0 ? specsOf('port', layout.specs).filter(({ vduId }) => vduId === id) : [];
    const idle = addressPools.find(
      (pool) => !ports.some(({ templateId, link }) => serves(layout, pool, templateId, link)),
    );
    if (!idle || ports.length === 0) continue;
    const names = new Set(ports.flatMap(({ link }) => namesOf(layout, link)));
    const cause = `The static_ip_address_pool of VDU ${id} is for network "${idle.network ?? ''}", where it has no port.`;
    throw new Problem('InvalidRequest', `${cause} Connect it there, or have the pool name one of: ${listOf(names)}.`);
  }
}

function serves(shape: Shape, { cpIds, network = '' }: AddressPool, cpId: string, link: PortLink): boolean {
  return cpIds.length > 0 ? cpIds.includes(cpId) : namesOf(shape, link).includes(network);
}

function namesOf({ networkNames = {} }: Shape, link: PortLink): string[] {
  if (link.type === 'internal') return [];
  return [link.id, link.networkId, own(networkNames, link.networkId) ?? ''].filter((name) => name !== '');
}
