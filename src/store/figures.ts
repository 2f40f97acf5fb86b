/** Counts over the whole database. Those of collections that grow large are read from an index. */
import type { Collection, Document } from 'mongodb';
import type { Store } from './store.js';

export interface Tally<Key> {
  _id: Key;
  count: number;
}

export interface Figures {
  instances: Record<'INSTANTIATED' | 'NOT_INSTANTIATED', number>;
  /** `since` is when the first of them entered that state. */
  open: (Tally<{ operation: string; state: string }> & { since: Date })[];
  outbox: { count: number; oldest?: Date };
  alarms: Tally<string>[];
}

const LIMIT = { maxTimeMS: 5000 };

export async function figuresOf(store: Store): Promise<Figures> {
  const instancesIn = (instantiationState: keyof Figures['instances']): Promise<number> =>
    store.instances.countDocuments({ instantiationState }, LIMIT);
  const [INSTANTIATED, NOT_INSTANTIATED, open, count, first, alarms] = await Promise.all([
    instancesIn('INSTANTIATED'),
    instancesIn('NOT_INSTANTIATED'),
    grouped<Figures['open'][number]>(store.occurrences, 'checkAt', {
      _id: { operation: '$operation', state: '$operationState' },
      since: { $min: '$stateEnteredTime' },
    }),
    store.outbox.estimatedDocumentCount(LIMIT),
    // Its ids begin with the time at which they were made.
    store.outbox.findOne({}, { ...LIMIT, sort: { _id: 1 }, projection: { createdAt: 1 } }),
    grouped<Tally<string>>(store.alarms, 'openKey', { _id: '$perceivedSeverity' }),
  ]);
  return { instances: { INSTANTIATED, NOT_INSTANTIATED }, open, outbox: { count, oldest: first?.createdAt }, alarms };
}

/** Of the documents that have `member`. */
function grouped<Row extends Document>(
  collection: Pick<Collection, 'aggregate'>,
  member: string,
  group: Document,
): Promise<Row[]> {
  const stages = [{ $match: { [member]: { $exists: true } } }, { $group: { ...group, count: { $sum: 1 } } }];
  return collection.aggregate<Row>(stages, LIMIT).toArray();
}
