import type { Marker } from '../driver.js';
import { checkMarker } from '../markers.js';
import { SharedReads } from '../../../schemas/sharing.js';
import { ignoring } from './faults.js';
import { oldestFirst, tagOf } from './naming.js';
import type { Site } from './site.js';
import type { Ref } from './xml.js';

/** A folder named `KIND TAG UID WORD…`. This is a stored format. */
export interface Entry {
  id: string;
  tag: string;
  uid: string;
  words: string[];
  /** The words in the name of each of its subfolders. */
  notes: string[][];
}

type Kind = 'port' | 'group';

/**
 * vCenter has no port without a VM, and no rule without two. Until then, and between one VM and the next, each is
 * an empty folder: that needs no global privilege, is made in one call, and is read with all others in one.
 */
export class Records {
  private readonly reads = new SharedReads<Entry[]>();

  constructor(private readonly site: Site) {}

  /** Those of every owner, oldest first. */
  all(kind: Kind, signal: AbortSignal): Promise<Entry[]> {
    return this.reads.join(kind, '', (_, shared) => this.read(kind, shared), signal);
  }

  async of(kind: Kind, { owner, uid }: { owner: string; uid?: string }, signal: AbortSignal): Promise<Entry[]> {
    const tag = tagOf(owner);
    return (await this.all(kind, signal)).filter((entry) => entry.tag === tag && (uid ?? entry.uid) === entry.uid);
  }

  async get(kind: Kind, id: string, signal: AbortSignal): Promise<Entry | undefined> {
    return (await this.all(kind, signal)).find((entry) => entry.id === id);
  }

  /** The same, but refuses one that is not this marker's. */
  async marked(kind: Kind, id: string, marker: Marker, signal: AbortSignal): Promise<Entry | undefined> {
    const entry = await this.get(kind, id, signal);
    if (!entry) return undefined;
    checkMarker(kind, id, entry.tag === tagOf(marker.owner) ? { ...marker, uid: entry.uid } : undefined, marker);
    return entry;
  }

  /** govmomi v0.56.2: `DestroyTask` in simulator/folder.go. The subfolders go with it. */
  async remove(id: string, signal: AbortSignal): Promise<void> {
    const { client } = this.site;
    const step = async (): Promise<true> => {
      await client.run(folder(id), 'Destroy_Task', {}, signal).catch(ignoring('ManagedObjectNotFound'));
      return true;
    };
    await client.settle(`folder ${id} to be deleted`, step, signal);
  }

  private async read(kind: Kind, signal: AbortSignal): Promise<Entry[]> {
    const home = await this.site.home(signal);
    const folders = home ? await this.site.client.under(home, { Folder: ['name', 'parent'] }, signal) : [];
    const entries = new Map<string, Entry>();
    for (const one of folders.filter((candidate) => candidate.text('parent') === home?.id)) {
      const [first, tag, uid, ...words] = one.name.split(' ');
      if (first === kind && tag && uid) entries.set(one.ref.id, { id: one.ref.id, tag, uid, words, notes: [] });
    }
    for (const one of folders) entries.get(one.text('parent'))?.notes.push(one.name.split(' '));
    return oldestFirst([...entries.values()]);
  }
}

export function entryName(kind: Kind, { owner, uid }: Marker, ...words: string[]): string {
  return [kind, tagOf(owner), uid, ...words].join(' ');
}

function folder(id: string): Ref {
  return { type: 'Folder', id };
}
