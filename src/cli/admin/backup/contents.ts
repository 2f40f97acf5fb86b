import type { Entry } from '../../../store/backup/snapshot.js';
import { counted } from '../../terminal.js';

/** Counts the entries that pass through it, to tell a person what a backup holds. */
export class Contents {
  private readonly counts = new Map<string, number>();

  async *count(entries: AsyncIterable<Entry>): AsyncGenerator<Entry> {
    for await (const entry of entries) {
      this.counts.set(entry.collection, (this.counts.get(entry.collection) ?? 0) + 1);
      yield entry;
    }
  }

  get summary(): string {
    const some = (collection: string, noun: string): string => counted(this.counts.get(collection) ?? 0, noun);
    return `${some('instances', 'VNF instance')}, ${some('occurrences', 'operation')} and ${some('packages', 'package')}`;
  }
}
