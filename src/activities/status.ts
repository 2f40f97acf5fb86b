import type { ProblemDetails } from '../schemas/errors.js';
import type { CancelMode } from '../schemas/lcm-requests.js';
import { isFinal, isRunning, type Decision, type LcmOperationState } from '../schemas/lcm-states.js';
import { park } from '../store/backup/park.js';
import type { OccurrenceDoc } from '../store/documents.js';
import { getOccurrence, type OccurrenceRef } from '../store/occurrences.js';
import { transition } from '../store/transitions.js';
import { consequencesOf } from './consequences.js';
import type { Attempt } from './supervise.js';

/** What a workflow knows of its occurrence. */
export interface Status {
  ref: OccurrenceRef;
  state: LcmOperationState;
  running: boolean;
  final: boolean;
  decisions: Decision[];
  autoRollback: boolean;
  /** No outside NFVO is asked for the grant. */
  grantsItself?: boolean;
  cancelMode?: CancelMode;
  error?: ProblemDetails;
  vim?: string;
}

export async function readStatus(attempt: Attempt, occurrenceId: string): Promise<Status> {
  return statusOf(attempt, await unlessRestored(attempt, await getOccurrence(attempt.store, occurrenceId)));
}

/** Returns the state that is stored, which is another if something else ended the epoch first. */
export async function enterState(
  attempt: Attempt,
  ref: OccurrenceRef,
  to: LcmOperationState,
  error?: ProblemDetails,
): Promise<Status> {
  const stored = await transition(attempt.store, ref, {
    to,
    error,
    consequences: (situation, entered) => consequencesOf(attempt, entered, situation),
  });
  const occurrence = await unlessRestored(attempt, stored);
  const { _id: occurrenceId, vnfInstanceId, operation, operationState } = occurrence;
  attempt.log[error ? 'warn' : 'info'](
    { occurrenceId, vnfInstanceId, detail: error?.detail },
    `${operation} is ${operationState}`,
  );
  return statusOf(attempt, occurrence);
}

export async function markCancelled(
  attempt: Attempt,
  { id, epoch }: OccurrenceRef,
  cancelMode: CancelMode,
): Promise<Status> {
  await attempt.store.occurrences.updateOne({ _id: id, epoch }, { $set: { cancelMode } });
  return readStatus(attempt, id);
}

/** No workflow may learn that an operation from a backup is PROCESSING, or it would run the steps without a look. */
async function unlessRestored({ store }: Attempt, occurrence: OccurrenceDoc): Promise<OccurrenceDoc> {
  return occurrence.restored && occurrence.operationState === 'PROCESSING' ? park(store, occurrence) : occurrence;
}

function statusOf({ settings, nfvo }: Attempt, occurrence: OccurrenceDoc): Status {
  const { _id: id, epoch, operationState: state, decisions, cancelMode, error, vim } = occurrence;
  const autoRollback = settings['operation.autoRollback'] && decisions.includes('rollback');
  return {
    ref: { id, epoch },
    state,
    running: isRunning(state),
    final: isFinal(state),
    decisions,
    autoRollback,
    grantsItself: nfvo.builtIn,
    cancelMode,
    error,
    vim,
  };
}
