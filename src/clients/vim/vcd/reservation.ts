import { randomBytes } from 'node:crypto';
import { listOf, Problem } from '../../../schemas/errors.js';
import type { PortSpec } from '../driver.js';
import type { Move, Progress } from './changes.js';
import { uuidIn } from './client.js';
import { metadataKey, partsOf, writing, type Entry, type Writing } from './entries.js';
import { entryOf } from './kept.js';
import type { Network } from './network-reader.js';
import type { Services } from './services.js';
import { freeAddress, isHostOf, type Scope } from './subnets.js';
import type { VApp } from './vapps.js';

type Port = Entry<'port'>;

/** How long a younger port gets to give up an address that both have asked for. */
const YIELD_MS = 10_000;

export function addressKey({ networkId, address }: Port): string | undefined {
  return address && !partsOf('network', networkId) ? `${uuidIn(networkId)}.${address}` : undefined;
}

/**
 * Gets a port its addresses. vCloud Director gives them out only to a VM, yet day-0 data needs them before. So the
 * driver chooses, writes its choice down as tentative, and confirms it if it then sees no rival. Of two that choose
 * the same at once, at least one sees the other.
 */
export class Reservation {
  private readonly fixed: string | undefined;
  private readonly scopes: Scope[];
  private readonly mac: string;
  private readonly shunned = new Set<string>();

  constructor(
    private readonly services: Services,
    private readonly port: { key: string; uid: string; spec: PortSpec; network: Network },
    private readonly signal: AbortSignal,
  ) {
    const { spec, network } = port;
    const [{ address, subnetId } = {}, second] = spec.addresses;
    if (second) throw new Problem('VimError', `A NIC has one address in vCloud Director. Give ${spec.name} only one.`);
    this.fixed = address;
    // Locally administered, and so outside the range from which vCloud Director and vCenter choose.
    this.mac = spec.mac?.toLowerCase() ?? `02${randomBytes(5).toString('hex').replace(/../g, ':$&')}`;
    this.scopes = network.scopes.filter(
      (scope) => (subnetId ?? scope.cidr) === scope.cidr && (address === undefined || isHostOf(scope, address)),
    );
    if (this.scopes.length === 0 && (address ?? subnetId)) {
      const cure = `Choose from: ${listOf(network.scopes.map(({ cidr }) => cidr))}.`;
      throw new Problem(
        'VimError',
        `${address ?? subnetId ?? ''} is not in a subnet of network ${network.name}. ${cure}`,
      );
    }
  }

  async next(vApp: VApp, { waitedMs }: Progress): Promise<Move> {
    const { key, spec, network } = this.port;
    const entry = vApp.entries.port.get(key);
    if (entry && !entry.tentative) return 'done';
    if (!network.path) entryOf(vApp, 'network', network.id);
    const allocated = await this.allocated();
    if (!entry) return this.write(vApp, this.choose(vApp, allocated));

    const others = [...vApp.entries.port, ...(await this.elsewhere(vApp, entry))].filter(([other]) => other !== key);
    const hasAddress = ({ networkId, address }: Port): boolean =>
      address !== undefined && address === entry.address && networkId === entry.networkId;
    const rivals = others.filter(([, other]) => hasAddress(other) || other.mac === entry.mac);
    const isAllocated = allocated.has(entry.address ?? '');
    if (rivals.length === 0 && !isAllocated) return this.write(vApp, { ...entry, tentative: undefined });

    const macTaken = rivals.some(([, { mac }]) => mac === entry.mac);
    if (!macTaken && this.fixed === undefined) {
      this.shunned.add(entry.address ?? '');
      return this.write(vApp, this.choose(vApp, allocated));
    }
    const mayYield = rivals.every(([other, { tentative }]) => tentative && other > key);
    if (mayYield && !isAllocated && waitedMs < YIELD_MS) return 'wait';
    const taken = macTaken ? `MAC address ${entry.mac}` : `address ${entry.address ?? ''}`;
    const cure = `Free it, or give ${spec.name} another.`;
    throw new Problem('VimAddressInUse', `The ${taken} is already in use on network ${network.name}. ${cure}`);
  }

  /** With no static pool to choose from, the port has no address, and its NIC is left to DHCP. */
  private choose({ entries }: VApp, allocated: Set<string>): Port {
    const { uid, network } = this.port;
    const neighbours = [...entries.port.values()].filter(({ networkId }) => networkId === network.id);
    const taken = new Set([...allocated, ...this.shunned, ...neighbours.flatMap(({ address }) => address ?? [])]);
    // Others take from an organisation's pool without knowing of our choice, so we keep out of their way.
    const from = network.path || this.shunned.size > 0 ? Math.random() : 0;
    const address = this.fixed ?? freeAddress(this.scopes, taken, from);
    if (address === undefined && this.scopes.some(({ pools }) => pools.length > 0)) {
      const cure = 'Give it a larger pool, or free some.';
      throw new Problem('VimError', `No more IP addresses are free in the static pool of ${network.name}. ${cure}`);
    }
    const subnetId = address && this.scopes.find((scope) => isHostOf(scope, address))?.cidr;
    return { uid, networkId: network.id, networkName: network.name, mac: this.mac, address, subnetId, tentative: true };
  }

  private write({ href }: VApp, entry: Port): Move {
    const hint = addressKey(entry);
    const hints: Writing[] = hint ? [['address', hint, true]] : [];
    return writing(href, `record the port ${this.port.spec.name}`, ['port', this.port.key, entry], ...hints);
  }

  /** pyvcloud's vdc_network.py, `list_allocated_ip_address`. If the user may not look, the VM's creation finds out. */
  private async allocated(): Promise<Set<string>> {
    const { path, scopes } = this.port.network;
    const list = path ? await this.services.client.find(`${path}/allocatedAddresses`, this.signal) : undefined;
    const addresses = list?.all('IpAddress/IpAddress').map(({ text }) => text.trim()) ?? [];
    return new Set([...addresses, ...scopes.map(({ gateway }) => gateway)]);
  }

  /** The ports of other VNFs that may have this address. The filter is that of govcd/query_metadata.go. */
  private async elsewhere({ href }: VApp, entry: Port): Promise<[string, Port][]> {
    const { client, vApps } = this.services;
    const hint = addressKey(entry);
    if (!hint) return [];
    const records = await client.query('vApp', `metadata:${metadataKey('address', hint)}==STRING:true`, this.signal);
    const hrefs = records.map((record) => record.attribute('href')).filter((one) => uuidIn(one) !== uuidIn(href));
    const others = await Promise.all(hrefs.map((one) => vApps.at(one, this.signal)));
    return others.flatMap((other) => [...(other?.entries.port ?? [])]);
  }
}
