import { Problem } from '../../../schemas/errors.js';
import type { Collection, Found, Marker } from '../driver.js';
import { checkMarker } from '../markers.js';
import type { Move } from './changes.js';
import { erasing, idOf, partsOf, writing, type Entry, type Kept, type Writing } from './entries.js';
import type { Services } from './services.js';
import type { VApp } from './vapps.js';

interface Keeping<K extends Kept, Item> {
  kind: K;
  found(id: string, entry: Entry<K>, vApp: VApp): Item;
  /** What must go before the entry can. */
  release(vApp: VApp, key: string, entry: Entry<K>, signal: AbortSignal): Move | Promise<Move>;
}

/** Finds and deletes the resources of a kind that lives in the vApp's metadata. */
export function kept<K extends Kept, Item extends Found>(
  { vApps }: Services,
  keeping: Keeping<K, Item>,
): Pick<Collection<never, Item>, 'list' | 'find' | 'delete'> {
  const { kind } = keeping;
  const entriesOf = (vApp: VApp): Map<string, Entry<K>> => vApp.entries[kind];

  async function list(owner: string, signal: AbortSignal): Promise<Item[]> {
    const vApp = await vApps.settled(owner, signal);
    return vApp ? [...entriesOf(vApp)].map(([key, entry]) => keeping.found(idOf(kind, owner, key), entry, vApp)) : [];
  }

  return {
    list,
    find: async ({ owner, uid }, signal) => (await list(owner, signal)).filter((item) => item.uid === uid),

    async delete(id, marker, signal) {
      const parts = partsOf(kind, id);
      if (!parts) checkMarker(kind, id, undefined, marker);
      const { owner = '', key = '' } = parts ?? {};
      const next = async (vApp: VApp): Promise<Move> => {
        const entry = entriesOf(vApp).get(key);
        if (!entry) return 'done';
        checkMarker(kind, id, { owner, uid: entry.uid }, marker);
        const move = await keeping.release(vApp, key, entry, signal);
        return move === 'done' ? erasing(vApp.href, kind, key) : move;
      };
      await vApps.change({ what: `delete the ${kind} ${id}`, owner }, next, signal);
      await vApps.tidy(marker.owner, signal);
    },
  };
}

/** Writes one entry. */
export async function keep(
  { vApps }: Services,
  { owner, uid }: Marker,
  entry: Extract<Writing, [Kept, ...unknown[]]>,
  signal: AbortSignal,
): Promise<Found> {
  const [kind, key] = entry;
  const what = `record the ${kind} ${uid}`;
  const next = ({ href, entries }: VApp): Move => (entries[kind].has(key) ? 'done' : writing(href, what, entry));
  await vApps.add({ what, owner }, next, signal);
  return { id: idOf(kind, owner, key), uid, state: 'ready' };
}

/** The entry that an id names, in this VNF's vApp. */
export function entryOf<K extends Kept>(vApp: VApp, kind: K, id: string): [key: string, entry: Entry<K>] {
  const key = partsOf(kind, id)?.key ?? '';
  const entry = vApp.entries[kind].get(key);
  if (entry) return [key, entry];
  throw new Problem(
    'VimResourceMissing',
    `This VNF's vApp has no ${kind} ${id}. Retry the operation, or heal the VNF.`,
  );
}
