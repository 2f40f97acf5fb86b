import { z } from 'zod';
import { listOf, Problem } from '../../../schemas/errors.js';
import type { LookUp, Size } from '../driver.js';
import type { AddressedNetworks } from './addressed-networks.js';
import { VOLUME } from './cinder.js';
import { pathOf, type Kind, type Client, type Query } from './client.js';
import { foundPort, NETWORK, PORT, SECURITY_GROUP, SUBNET } from './neutron.js';
import { unlessMissing } from './refusals.js';
import { foundVolume } from './volumes.js';
import { availableZones } from './zones.js';

const Image = z.object({
  id: z.string(),
  name: z.string().nullish(),
  status: z.string(),
  min_disk: z.number().default(0),
  min_ram: z.number().default(0),
  size: z.number().nullish(),
  virtual_size: z.number().nullish(),
  hw_vif_model: z.string().nullish(),
});
const IMAGE = { service: 'glance', path: '/images', one: 'image', many: 'images', shape: Image } as const;

const Flavor = z.object({
  id: z.string(),
  name: z.string(),
  vcpus: z.number(),
  ram: z.number(),
  disk: z.number(),
  'OS-FLV-DISABLED:disabled': z.boolean().default(false),
});
type Flavor = z.infer<typeof Flavor>;
const FLAVOR = { service: 'nova', path: '/flavors', one: 'flavor', many: 'flavors', shape: Flavor } as const;

const VolumeType = z.object({ id: z.string(), name: z.string() });
const VOLUME_TYPE = {
  service: 'cinder',
  path: '/types',
  one: 'volume_type',
  many: 'volume_types',
  shape: VolumeType,
} as const;

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

export function lookUp(client: Client, addressed: AddressedNetworks): LookUp {
  /** Through lists, whose calls are shared, and whose filters match whole names. */
  async function matching<T>(kind: Kind<T>, ref: string, signal: AbortSignal, scope: Query = {}): Promise<T[]> {
    // An empty filter would match everything.
    if (ref === '') return [];
    const byId = UUID.test(ref) ? await client.list(kind, { id: ref }, signal) : [];
    return byId.length > 0 ? byId : client.list(kind, { ...scope, name: ref }, signal);
  }

  /** The names that would have done, for an error. A failure to get them must not hide that error. */
  async function choices(
    kind: Kind<{ id: string; name?: string | null }>,
    signal: AbortSignal,
    scope: Query = {},
  ): Promise<string[]> {
    const rows = await client.list(kind, scope, signal).catch(() => []);
    signal.throwIfAborted();
    return rows.map(({ id, name }) => name || id);
  }

  return {
    async image(ref, signal) {
      const all = await matching(IMAGE, ref, signal);
      // Glance leaves community and hidden images out of its lists.
      if (all.length === 0 && UUID.test(ref)) {
        const body = await unlessMissing(client.send('glance', 'GET', pathOf(IMAGE, ref), undefined, signal));
        all.push(...[Image.safeParse(body).data ?? []].flat());
      }
      const active = all.filter(({ status }) => status === 'active');
      if (all[0] && active.length === 0) {
        const cure = 'Upload its data or reactivate it, or name another.';
        throw new Problem('VimResourceMissing', `The image ${ref} is ${all[0].status}, not active. ${cure}`);
      }
      const image = theOne('image', ref, active, all.length === 0 ? await choices(IMAGE, signal) : []);
      const contentGiB = Math.ceil((image.virtual_size ?? image.size ?? 0) / 2 ** 30);
      return {
        id: image.id,
        minDiskGiB: Math.max(image.min_disk, contentGiB),
        minMemoryMiB: image.min_ram,
        ...(image.hw_vif_model && { cardModel: image.hw_vif_model }),
      };
    },

    async flavour(wish, signal) {
      const listed = await client.list(FLAVOR, {}, signal, '/detail');
      const all = listed.filter((flavor) => !flavor['OS-FLV-DISABLED:disabled']);
      return (typeof wish === 'string' ? oneOf('flavour', wish, all) : smallestThatFits(wish, all)).id;
    },

    async network(ref, signal) {
      const matches = await matching(NETWORK, ref, signal);
      const { id, name } = theOne('network', ref, matches, matches.length === 0 ? await choices(NETWORK, signal) : []);
      const subnets = (await client.list(SUBNET, { network_id: id }, signal))
        .map(({ ip_version, gateway_ip, ...subnet }) => ({
          ...subnet,
          ipVersion: ip_version,
          ...(gateway_ip && { gateway: gateway_ip }),
        }))
        .sort((a, b) => a.ipVersion - b.ipVersion || a.name.localeCompare(b.name) || a.id.localeCompare(b.id));
      addressed.note(id, subnets.length > 0);
      return { id, name, subnets };
    },

    port: async (ref, signal) => foundPort(theOne('port', ref, await matching(PORT, ref, signal), [])),

    async volume(ref, signal) {
      // Cinder lets a member filter by name, but not by id.
      const byId = UUID.test(ref) ? await client.show(VOLUME, ref, signal) : undefined;
      if (byId) return foundVolume(byId);
      const named = ref === '' ? [] : await client.list(VOLUME, { name: ref }, signal, '/detail');
      return foundVolume(theOne('volume', ref, named, []));
    },

    async volumeType(ref, signal) {
      const all = await client.list(VOLUME_TYPE, {}, signal);
      return oneOf('volume type', ref, all).id;
    },

    async securityGroup(ref, signal) {
      // An administrator sees the groups of all projects, and each has one named `default`.
      const own = { project_id: await client.projectId(signal) };
      const matches = await matching(SECURITY_GROUP, ref, signal, own);
      const others = matches.length === 0 ? await choices(SECURITY_GROUP, signal, own) : [];
      return theOne('security group', ref, matches, others).id;
    },

    zones: (signal) => availableZones(client, 'nova', signal),
  };
}

function oneOf<T extends { id: string; name: string }>(kind: string, ref: string, all: T[]): T {
  const byId = all.filter(({ id }) => id === ref);
  const names = all.map(({ name }) => name);
  return theOne(kind, ref, byId.length > 0 ? byId : all.filter(({ name }) => name === ref), names);
}

function theOne<T extends { id: string }>(kind: string, ref: string, matches: T[], choices: string[]): T {
  const [first] = matches;
  if (first && matches.length === 1) return first;
  const message = first
    ? `The ${kind}s ${listOf(matches.map(({ id }) => id))} are all named ${ref}. Give the id of one.`
    : `The VIM has no ${kind} with the id or name ${ref} that this project can see. Create it, or name ` +
      (choices.length > 0 ? `one of: ${listOf(choices)}.` : 'another.');
  throw new Problem('VimResourceMissing', message);
}

function smallestThatFits({ vcpus, memoryMiB, diskGiB }: Size, flavors: Flavor[]): Flavor {
  const [smallest] = flavors
    .filter((flavor) => flavor.vcpus >= vcpus && flavor.ram >= memoryMiB && flavor.disk >= diskGiB)
    .sort((a, b) => a.vcpus - b.vcpus || a.ram - b.ram || a.disk - b.disk || a.name.localeCompare(b.name));
  if (smallest) return smallest;
  const offered = flavors.map(({ name, vcpus, ram, disk }) => `${name} (${vcpus}, ${ram} MiB, ${disk} GiB)`);
  throw new Problem(
    'VimResourceMissing',
    `The VIM has no flavour with ${vcpus} vCPUs, ${memoryMiB} MiB of memory and ${diskGiB} GiB of disk or more. ` +
      `Have one created, or ask for less. It has: ${listOf(offered)}.`,
  );
}
