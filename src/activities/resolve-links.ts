import type { FoundNetwork, LookUp } from '../clients/vim/driver.js';
import { inSubnet } from '../planning/addresses.js';
import type { Shape } from '../planning/layout.js';
import { listOf, Problem } from '../schemas/errors.js';
import type { ExtVirtualLinkData, IpAddressData } from '../schemas/virtual-links.js';
import { gather, naming } from './gather.js';

/** Replaces the names of networks, subnets and ports by the VIM's ids, in each link that is new or changed. */
export async function resolveLinks(
  lookUp: LookUp,
  shape: Shape,
  previous: Shape | undefined,
  signal: AbortSignal,
): Promise<Shape> {
  const known = new Set(
    [...(previous?.extLinks ?? []), ...(previous?.managedLinks ?? [])].map((link) => JSON.stringify(link)),
  );
  const held = new Set(
    previous?.extLinks.flatMap((link) => link.extLinkPorts ?? []).map((port) => port.resourceHandle.resourceId),
  );
  const resolved = structuredClone(shape);
  const isNew = (link: object): boolean => !known.has(JSON.stringify(link));

  const named: LookUp['network'] = async (ref) => {
    const network = await lookUp.network(ref, signal);
    resolved.networkNames = { ...resolved.networkNames, [network.id]: network.name };
    return network;
  };

  await gather([
    ...resolved.extLinks.filter(isNew).map((link) =>
      naming(
        `extVirtualLinks ${link.id}`,
        resolveExternal(
          { network: named, port: (ref) => lookUp.port(ref, signal) },
          link,
          previous?.extLinks.find(({ id }) => id === link.id),
          held,
          signal,
        ),
      ),
    ),
    ...resolved.managedLinks.filter(isNew).map(async (link) => {
      link.resourceId = (await naming(`extManagedVirtualLinks ${link.id}`, named(link.resourceId, signal))).id;
    }),
  ]);
  return resolved;
}

async function resolveExternal(
  lookUp: Pick<LookUp, 'network' | 'port'>,
  link: ExtVirtualLinkData,
  before: ExtVirtualLinkData | undefined,
  held: Set<string>,
  signal: AbortSignal,
): Promise<void> {
  const network = await lookUp.network(link.resourceId, signal);
  const configs = link.extCps.flatMap((cp) => cp.cpConfig ?? []);
  // A connection point that follows its link to another network cannot keep a subnet of the old one.
  const moved = before && before.resourceId !== network.id ? before.extCps.flatMap((cp) => cp.cpConfig ?? []) : [];
  const inherited = new Set(moved.map((config) => JSON.stringify(config)));
  for (const config of configs) {
    const follows = inherited.has(JSON.stringify(config));
    for (const addresses of (config.cpProtocolData ?? []).flatMap((data) => data.ipOverEthernet?.ipAddresses ?? []))
      addresses.subnetId = subnetFor(
        follows ? { ...addresses, subnetId: undefined } : addresses,
        network,
        link.resourceId,
      );
  }
  const used = (link.extLinkPorts ?? []).filter(({ id }) => configs.some(({ linkPortId }) => linkPortId === id));
  await gather(
    used.map(async ({ id, resourceHandle }) => {
      const port = await lookUp.port(resourceHandle.resourceId, signal);
      if (port.networkId !== network.id)
        throw missing(`Link port ${id} is not on network ${link.resourceId}. Name a port that is.`);
      if (port.serverId && !held.has(port.id))
        throw missing(`Link port ${id} is in use by server ${port.serverId}. Name a free one.`);
      resourceHandle.resourceId = port.id;
    }),
  );
  link.resourceId = network.id;
}

/** The subnet that addresses are to come from. Absent where the VIM has to choose. */
export function subnetFor(
  { type, subnetId, fixedAddresses = [], addressRange }: IpAddressData,
  { subnets }: FoundNetwork,
  ref: string,
): string | undefined {
  // A member cannot see the subnets of an external network, so there the VIM has to judge.
  if (subnets.length === 0) return subnetId;
  const addresses = [...fixedAddresses, ...(addressRange ? [addressRange.minAddress, addressRange.maxAddress] : [])];
  const named = subnets.filter(({ id, name }) => subnetId === undefined || id === subnetId || name === subnetId);
  const fitting = named.filter(({ ipVersion }) => type === `IPV${ipVersion}`);
  const whole = fitting.find(({ cidr }) => addresses.every((address) => inSubnet(address, cidr)));
  if (whole) return whole.id;
  if (
    !addressRange &&
    fitting.length > 0 &&
    addresses.every((address) => fitting.some(({ cidr }) => inSubnet(address, cidr)))
  )
    return undefined;

  const wanted = `${type} subnet${subnetId === undefined ? '' : ` "${subnetId}"`}${addresses.length > 0 ? ` that holds ${listOf(addresses)}` : ''}`;
  throw missing(
    `Network ${ref} has no ${wanted}. It has: ${listOf(subnets.map(({ name, id, cidr }) => `${name || id} (${cidr})`))}.`,
  );
}

function missing(message: string): Problem {
  return new Problem('VimResourceMissing', message);
}
