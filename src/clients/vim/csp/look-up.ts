import { z } from 'zod';
import { listOf, Problem } from '../../../schemas/errors.js';
import type { LookUp, Size } from '../driver.js';
import { PNICS, read, type Client } from './client.js';
import { networkId, networkOf, wireText, type Wire } from './ids.js';
import type { Repository } from './repository.js';

const Pnics = z.object({ pnic: z.array(z.object({ name: z.string() })).default([]) }).optional();
const IMAGE_ENDINGS = ['', '.qcow2', '.iso'];
const MAX_VLAN = 4094;

export function lookUp(client: Client, repository: Repository): LookUp {
  const none =
    (what: string) =>
    (ref: string): Promise<never> =>
      Promise.reject(
        new Problem('VimResourceMissing', `Cisco CSP has no ${what}, so none is named ${ref}. Do without it.`),
      );
  return {
    async image(ref, signal) {
      const names = IMAGE_ENDINGS.map((ending) => ref + ending);
      for (const id of names) if (await repository.has(id, signal)) return { id, minDiskGiB: 0, minMemoryMiB: 0 };
      const cause = `The CSP repository has no image named ${listOf(names)}.`;
      throw new Problem('VimResourceMissing', `${cause} Upload it, or correct the name.`);
    },

    flavour: (wish) =>
      typeof wish === 'string'
        ? none('flavours')(wish)
        : Promise.resolve(`${wish.vcpus}x${wish.memoryMiB}x${wish.diskGiB}`),

    async network(ref, signal) {
      const network = networkOf(ref);
      const { marker, wire, cidr, gateway } = network;
      if (!marker) await checkUplink(client, wire, signal);
      const subnets = cidr
        ? [{ id: cidr, name: cidr, ipVersion: cidr.includes(':') ? 6 : 4, cidr, gateway } as const]
        : [];
      return { id: networkId(network), name: wireText(wire), subnets };
    },

    port: none('ports outside a VM'),
    volume: none('volumes'),
    volumeType: none('volume types'),
    securityGroup: none('security groups'),
    zones: () => Promise.resolve([]),
  };
}

export function sizeOf(flavourId: string): Size {
  const [vcpus = 1, memoryMiB = 0, diskGiB = 0] = flavourId.split('x').map(Number);
  return { vcpus, memoryMiB, diskGiB };
}

/** The names of the physical NICs [actcsp]. */
export async function uplinks(client: Client, signal: AbortSignal): Promise<string[]> {
  return read(await client.send(PNICS, signal), 'pnics', Pnics)?.pnic.map(({ name }) => name) ?? [];
}

/** CSP would take a misspelt name as that of a new inner network, and leave the VM cut off. */
export async function checkUplink(client: Client, wire: Wire, signal: AbortSignal): Promise<void> {
  const names = await uplinks(client, signal);
  const { name, vlan = 1 } = wire;
  if (names.includes(name) && vlan >= 1 && vlan <= MAX_VLAN) return;
  const cure = `Give PNIC, or PNIC:VLAN with a VLAN from 1 to ${MAX_VLAN}. The host’s pNICs are: ${listOf(names)}.`;
  throw new Problem('VimResourceMissing', `CSP has no network ${wireText(wire)}. ${cure}`);
}
