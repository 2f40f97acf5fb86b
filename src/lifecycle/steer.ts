import { isProblem, messageOf, Problem } from '../schemas/errors.js';
import type { CancelMode } from '../schemas/lcm-requests.js';
import { isRunning, type Decision } from '../schemas/lcm-states.js';
import type { OccurrenceDoc } from '../store/documents.js';
import { getOccurrence } from '../store/occurrences.js';
import { isStoreOutage } from '../store/outages.js';
import type { Lifecycle } from './context.js';
import { recover } from './recover.js';

/** Retries, rolls back or fails an operation, by the same update that the Temporal UI sends. */
export async function decide(lifecycle: Lifecycle, occurrenceId: string, decision: Decision): Promise<void> {
  const occurrence = await getOccurrence(lifecycle.store, occurrenceId);
  if (occurrence.operationState !== 'FAILED_TEMP') {
    throw new Problem(
      'Conflict',
      `Occurrence ${occurrenceId} is ${occurrence.operationState}, and ${decision} needs FAILED_TEMP. Its _links show what is possible.`,
    );
  }
  await ensureWorkflow(lifecycle, occurrence);
  await lifecycle.engine.update(occurrenceId, decision);
}

export async function cancel(lifecycle: Lifecycle, occurrenceId: string, mode: CancelMode): Promise<void> {
  const occurrence = await getOccurrence(lifecycle.store, occurrenceId);
  if (!isRunning(occurrence.operationState)) {
    throw new Problem(
      'Conflict',
      `Occurrence ${occurrenceId} is ${occurrence.operationState}, so there is nothing to cancel. Its _links show what is possible.`,
    );
  }
  await ensureWorkflow(lifecycle, occurrence);
  await lifecycle.engine.update(occurrenceId, 'cancel', mode);
}

/** Also tells, within two seconds, whether Temporal is there at all. */
async function ensureWorkflow(lifecycle: Lifecycle, occurrence: OccurrenceDoc): Promise<void> {
  try {
    await recover(lifecycle, occurrence);
  } catch (error) {
    if (isProblem(error) || isStoreOutage(error)) throw error;
    throw new Problem(
      'Unavailable',
      `The operation’s workflow cannot be reached (${messageOf(error)}). Nothing was changed; try again when Temporal is up.`,
    );
  }
}
