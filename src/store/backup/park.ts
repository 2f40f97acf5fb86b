/**
 * The VIM is ahead of a backup: an operation that was running may have done more, or have ended and been followed by
 * others. So none goes on by itself. Each waits in FAILED_TEMP, and every way out of there looks at the VIM first.
 */
import { Problem } from '../../schemas/errors.js';
import { readable, type OccurrenceDoc } from '../documents.js';
import type { Store } from '../store.js';
import { transition } from '../transitions.js';

const RESTORED = new Problem(
  'Cancelled',
  'The operation was running when the backup was made, and the VIM may have changed since. ' +
    'A retry adopts what it has made there, and does the rest.',
);

export async function parkOperations(store: Store): Promise<void> {
  // A sweep would remove all that was made after the backup, since none of it is recorded.
  await store.sweeps.deleteMany({});
  const running = await store.occurrences.find({ operationState: { $in: ['PROCESSING', 'ROLLING_BACK'] } }).toArray();
  for (const occurrence of running) await park(store, readable(occurrence));
  // STARTING changes nothing and cannot lead to FAILED_TEMP, so these are parked once they have their plan.
  await store.occurrences.updateMany({ operationState: 'STARTING' }, { $set: { restored: true } });
}

export function park(store: Store, { _id: id, epoch }: OccurrenceDoc): Promise<OccurrenceDoc> {
  return transition(store, { id, epoch }, { to: 'FAILED_TEMP', error: RESTORED.details });
}
