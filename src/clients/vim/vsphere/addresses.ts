import { randomInt } from 'node:crypto';
import { canonical, inSubnet } from '../../../planning/addresses.js';
import { listOf, Problem } from '../../../schemas/errors.js';
import type { PortSpec } from '../driver.js';
import type { Network } from './network-reader.js';
import { freeAddresses, type Addressing } from './subnets.js';

export interface Assigned {
  address: string;
  subnetId?: string;
}

/** From the range that VMware keeps for static addresses: vSphere Networking, "VMware OUI in Static MAC Addresses". */
export function randomMac(): string {
  const octets = [randomInt(0x40), randomInt(0x100), randomInt(0x100)];
  return ['00:50:56', ...octets.map((octet) => octet.toString(16).padStart(2, '0'))].join(':');
}

/** The addresses for a port. Fixed ones are given as asked; a dynamic one is among the first `spread` that are free. */
export function assign(
  network: Network,
  wishes: PortSpec['addresses'],
  taken: Set<string>,
  spread: number,
): Assigned[] {
  const held = new Set([...taken, ...wishes.flatMap(({ address }) => (address ? canonical(address) : []))]);
  const dynamic = (subnets: Addressing[]): Assigned[] => {
    const pooled = subnets.filter(({ pools }) => pools.length > 0);
    if (pooled.length === 0) return [];
    for (const subnet of pooled) {
      let address: string | undefined;
      let skips = randomInt(spread);
      for (address of freeAddresses(subnet, (one) => held.has(one))) if (skips-- === 0) break;
      if (address === undefined) continue;
      held.add(address);
      return [{ address, subnetId: subnet.id }];
    }
    const cause = `Network ${network.name} has no free address in ${listOf(pooled.map(({ cidr }) => cidr))}.`;
    throw new Problem('VimError', `${cause} Use a larger subnet or pool.`);
  };

  if (wishes.length === 0) {
    return [4, 6].flatMap((version) => dynamic(network.subnets.filter(({ ipVersion }) => ipVersion === version)));
  }
  return wishes.flatMap(({ subnetId, address }) => {
    const subnets = network.subnets.filter(({ id }) => (subnetId ?? id) === id);
    if (network.subnets.length > 0 && subnets.length === 0) throw outside(network, `subnet ${subnetId ?? ''}`);
    if (address === undefined) return dynamic(subnets);
    const subnet = subnets.find(({ cidr }) => inSubnet(address, cidr));
    if (subnets.length > 0 && !subnet) throw outside(network, `subnet that holds ${address}`);
    return { address: canonical(address), ...(subnet && { subnetId: subnet.id }) };
  });
}

function outside({ name, subnets }: Network, what: string): Problem {
  const known = listOf(subnets.map(({ cidr }) => cidr));
  return new Problem('VimError', `Network ${name} has no ${what}. Use one of: ${known}.`);
}
