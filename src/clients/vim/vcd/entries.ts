import { randomBytes } from 'node:crypto';
import { z } from 'zod';
import type { Call } from './client.js';
import { element, leaf, type Element } from './xml.js';

// All that this file writes is a stored format: VNFs that are running now carry it.

const PREFIX = 'durable-vnfm';

/**
 * The vApp's metadata is the home of what vCloud Director has no object for. Each entry is written by itself, so
 * writers cannot undo each other, which they can with a section. Sections and affinity rules are derived from it.
 */
const SHAPES = {
  network: z.object({
    uid: z.string(),
    /** Of its vApp network. */
    name: z.string(),
    /** Absent on a network that is to have no addresses. */
    subnet: z
      .object({
        cidr: z.string(),
        gateway: z.string(),
        pools: z.object({ start: z.string(), end: z.string() }).array(),
      })
      .optional(),
  }),
  port: z.object({
    uid: z.string(),
    networkId: z.string(),
    networkName: z.string(),
    mac: z.string(),
    address: z.string().optional(),
    subnetId: z.string().optional(),
    /** Its address may yet turn out to be another's. */
    tentative: z.boolean().optional(),
    /** The last wish to attach it to a VM that exists, or to detach it. */
    plug: z.object({ vm: z.string(), on: z.boolean() }).optional(),
  }),
  group: z.object({
    uid: z.string(),
    name: z.string(),
    policy: z.enum(['affinity', 'anti-affinity']),
    soft: z.boolean(),
  }),
  /** By the VM's UUID. A VM has none until it has its day-0 data, if it takes any. */
  vm: z.object({ stage: z.enum(['building', 'built', 'leaving']), group: z.string().optional() }),
  /** Someone is about to delete the vApp. */
  closing: z.literal(true),
  /** Lets a query find the vApps that may hold an address of an organisation's network. Their ports say for sure. */
  address: z.literal(true),
};

type EntryKind = keyof typeof SHAPES;
export type Entry<K extends EntryKind> = z.infer<(typeof SHAPES)[K]>;
export type Entries = { [K in EntryKind]: Map<string, Entry<K>> };
export type Writing = { [K in EntryKind]: [kind: K, key: string, entry: Entry<K>] }[EntryKind];

/** The kinds that stand for a resource. */
export type Kept = 'network' | 'port' | 'group';

/** Keys sort by age. */
export function newKey(): string {
  return `${Date.now().toString(36).padStart(9, '0')}${randomBytes(4).toString('hex')}`;
}

export function idOf(kind: Kept, owner: string, key: string): string {
  return `${kind}:${owner}:${key}`;
}

export function partsOf(kind: Kept, id: string): { owner: string; key: string } | undefined {
  const [, owner, key] = new RegExp(`^${kind}:([0-9a-z-]+):([0-9a-z]+)$`).exec(id) ?? [];
  return owner && key ? { owner, key } : undefined;
}

export function metadataKey(kind: EntryKind, key: string): string {
  return `${PREFIX}.${kind}.${key}`;
}

export function entriesIn(metadata: Element): Entries {
  const pairs = metadata
    .all('MetadataEntry')
    .map((entry) => [entry.value('Key') ?? '', entry.value('TypedValue/Value') ?? ''] as const)
    .sort(([a], [b]) => (a < b ? -1 : 1));
  const ofKind = ([kind, shape]: [string, z.ZodType]): [string, Map<string, unknown>] => {
    const prefix = metadataKey(kind as EntryKind, '');
    const read = pairs
      .filter(([key]) => key.startsWith(prefix))
      .map(([key, text]) => [key.slice(prefix.length), shape.safeParse(jsonIn(text)).data] as const);
    return [kind, new Map(read.filter(([, entry]) => entry !== undefined))];
  };
  return Object.fromEntries(Object.entries(SHAPES).map(ofKind)) as Entries;
}

export function writing(vAppHref: string, what: string, ...entries: Writing[]): Call {
  const values = entries.map(([kind, key, entry]) => [metadataKey(kind, key), JSON.stringify(entry)] as const);
  return merging(vAppHref, what, Object.fromEntries(values));
}

/** pyvcloud's metadata.py, `set_multiple_metadata`. Other keys stay as they are. */
export function merging(href: string, what: string, values: Record<string, string>): Call {
  const entries = Object.entries(values).map(([key, value]) => {
    const typed = element('TypedValue', { 'xsi:type': 'MetadataStringValue' }, leaf('Value', value));
    return element('MetadataEntry', {}, leaf('Key', key), typed);
  });
  const body = { type: 'metadata', xml: element('Metadata', {}, entries) };
  return { what, method: 'POST', to: `${href}/metadata`, body };
}

/** pyvcloud's metadata.py, `remove_metadata`. */
export function erasing(vAppHref: string, kind: EntryKind, key: string): Call {
  const name = metadataKey(kind, key);
  return {
    what: `remove the metadata ${name}`,
    method: 'DELETE',
    to: `${vAppHref}/metadata/${encodeURIComponent(name)}`,
  };
}

function jsonIn(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
