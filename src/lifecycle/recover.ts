import type { ProblemDetails } from '../schemas/errors.js';
import { isFinal, isRunning } from '../schemas/lcm-states.js';
import type { OccurrenceDoc } from '../store/documents.js';
import { getInstance } from '../store/instances.js';
import { transition } from '../store/transitions.js';
import type { Lifecycle } from './context.js';

const ENDED: ProblemDetails = {
  title: 'Cancelled',
  status: 409,
  detail: 'The operation’s workflow was terminated in Temporal.',
};

/**
 * Sees to it that an open occurrence has a workflow. A missing one is started. One that an operator ended is not
 * resumed against their will: its successor waits in FAILED_TEMP.
 */
export async function recover({ store, engine, log }: Lifecycle, occurrence: OccurrenceDoc): Promise<void> {
  const { _id: id, epoch, operationState } = occurrence;
  const workflow = await engine.workflowOf(id);
  if (workflow === 'running') return;

  // The occurrence was read before the workflow, so if that ended by finishing it, this changes nothing.
  const to = operationState === 'STARTING' ? 'ROLLED_BACK' : 'FAILED_TEMP';
  const current =
    workflow === 'ended' && isRunning(operationState)
      ? await transition(store, { id, epoch }, { to, error: ENDED })
      : await store.occurrences.findOne({ _id: id });
  if (!current || isFinal(current.operationState)) return;
  await engine.startOperation(current, await getInstance(store, current.vnfInstanceId));
  log.info({ occurrenceId: id }, `A workflow was started for an occurrence in ${current.operationState}`);
}
