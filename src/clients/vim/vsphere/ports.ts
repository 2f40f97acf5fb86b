import { randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Problem } from '../../../schemas/errors.js';
import type { Collection, FoundPort, Marker, PortSpec } from '../driver.js';
import { abortable } from '../../../schemas/sharing.js';
import { assign, randomMac, type Assigned } from './addresses.js';
import { madeWhole } from './collection.js';
import { ignoring } from './faults.js';
import type { Machine } from './machines.js';
import { tagOf } from './naming.js';
import { readNetwork } from './network-reader.js';
import type { Parts } from './parts.js';
import { entryName, type Entry } from './records.js';
import { cidrOf } from './subnets.js';

const ROUNDS = 8;

/** What a port lays claim to. */
type Claim = Pick<FoundPort, 'networkId' | 'mac' | 'addresses'>;

/**
 * A port is the folder `port TAG UID MAC`, with a subfolder `N NETWORK ADDRESS PREFIX` for each address. A last
 * subfolder, `on NETWORK`, makes it whole. On a VM, it is the card with that MAC.
 */
export function ports({ site, records, machines }: Parts): Collection<PortSpec, FoundPort> {
  /** Spares this process clashes with itself. Nothing relies on it. */
  const underWay = new Set<Claim>();

  async function carrying(wanted: { owner: string; uid?: string }, signal: AbortSignal): Promise<FoundPort[]> {
    const entries = await records.of('port', wanted, signal);
    const vms = entries.length > 0 ? await machines.tagged(tagOf(wanted.owner), signal) : [];
    return entries.map((entry) => portOf(entry, vms));
  }

  /**
   * Writes the claim, and only then looks for a rival. Of two workers at least one sees the other, and whoever does
   * withdraws, so no address is given twice though there is no lock.
   */
  async function stake(marker: Marker, claim: Claim, signal: AbortSignal): Promise<string | undefined> {
    const { networkId, mac, addresses } = claim;
    const name = entryName('port', marker, mac.replaceAll(':', ''));
    const own = await site.createFolder(await site.makeHome(signal), name, signal).catch(ignoring('DuplicateName'));
    if (!own) return undefined;
    for (const [index, { address, subnetId }] of addresses.entries()) {
      const words = [index, networkId, address, ...(subnetId?.split('/').slice(1) ?? [])];
      await site.createFolder(own, words.join(' '), signal);
    }
    const others = (await records.all('port', signal)).filter(({ id }) => id !== own.id);
    if (others.some((entry) => clash(claim, portOf(entry)))) {
      await records.remove(own.id, signal);
      return undefined;
    }
    await site.createFolder(own, `on ${networkId}`, signal);
    return own.id;
  }

  async function create(marker: Marker, spec: PortSpec, signal: AbortSignal): Promise<FoundPort> {
    const network = await readNetwork(site, spec.networkId, signal);
    let contested: string | undefined;
    for (let round = 0; round < ROUNDS; round++) {
      if (round > 0) await abortable(sleep(randomInt(10 * 2 ** round)), signal);
      const known = (await records.all('port', signal)).map((entry) => portOf(entry));
      const neighbours = [...known, ...underWay].filter(({ networkId }) => networkId === network.id);
      const taken = new Set(neighbours.flatMap(({ addresses }) => addresses.map(({ address }) => address)));
      const addresses = assign(network, spec.addresses, taken, 2 ** round);
      const claim = {
        networkId: network.id,
        mac: spec.mac?.toLowerCase().replaceAll('-', ':') ?? randomMac(),
        addresses,
      };

      const rival = known.find((port) => clash(claim, port));
      contested = rival && clash(claim, rival);
      if (contested === claim.mac && spec.mac === undefined) contested = undefined;
      // A rival that is not whole may yet withdraw.
      if (contested && rival?.state === 'ready') break;
      if (rival) continue;

      underWay.add(claim);
      const id = await stake(marker, claim, signal).finally(() => underWay.delete(claim));
      if (id) return { id, uid: marker.uid, state: 'ready', ...claim };
    }
    if (contested) {
      const cause = `The address ${contested} on network ${network.name} belongs to another port.`;
      throw new Problem('VimAddressInUse', `${cause} Ask for another, or free it.`);
    }
    throw new Problem('Unavailable', `Others kept taking the addresses chosen on network ${network.name}. Try again.`);
  }

  return {
    ...madeWhole(carrying),
    create,

    async delete(id, marker, signal) {
      const entry = await records.marked('port', id, marker, signal);
      if (!entry) return;
      // An address must not become free while a VM still uses it.
      const { mac, serverId } = portOf(entry, await machines.tagged(entry.tag, signal));
      if (serverId) await machines.takeOff(serverId, (devices) => devices.card(mac), signal);
      await records.remove(id, signal);
    },
  };
}

/** Throws `VimResourceMissing` unless the port is there and whole. */
export async function readPort({ records, machines }: Parts, id: string, signal: AbortSignal): Promise<FoundPort> {
  const entry = await records.get('port', id, signal);
  const port = entry && portOf(entry, await machines.tagged(entry.tag, signal));
  if (port?.state === 'ready') return port;
  throw new Problem('VimResourceMissing', `vCenter has no port ${id}. If its folder was deleted, heal the VNF.`);
}

/** One whose making was cut off is broken. */
export function portOf({ id, uid, words, notes }: Entry, vms: Machine[] = []): FoundPort {
  const mac = words[0]?.match(/../g)?.join(':') ?? '';
  const addresses = notes
    .filter((note) => note.length >= 3 && /^\d+$/.test(note[0] ?? ''))
    .sort(([one], [other]) => Number(one) - Number(other))
    .map(([, , address = '', prefix]): Assigned => ({ address, ...(prefix && { subnetId: cidrOf(address, prefix) }) }));
  const whole = notes.find(([first]) => first === 'on');
  const serverId = vms.find(({ devices }) => devices.card(mac))?.id;
  const networkId = (whole ?? notes[0])?.[1] ?? '';
  return { id, uid, state: whole ? 'ready' : 'broken', networkId, mac, addresses, ...(serverId && { serverId }) };
}

/** The address that both want. A MAC is unique across networks, since it is how a card is recognised. */
function clash(one: Claim, other: Claim): string | undefined {
  const theirs = one.networkId === other.networkId ? other.addresses.map(({ address }) => address) : [];
  const shared = one.addresses.find(({ address }) => theirs.includes(address))?.address;
  return shared ?? (one.mac === other.mac ? one.mac : undefined);
}
