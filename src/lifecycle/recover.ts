import { Problem, type ProblemDetails } from '../schemas/errors.js';
import { isFinal, isRunning } from '../schemas/lcm-states.js';
import type { OccurrenceDoc } from '../store/documents.js';
import { getInstance } from '../store/instances.js';
import { transition } from '../store/transitions.js';
import type { Lifecycle } from './context.js';

/**
 * Sees to it that an open occurrence has a workflow. A missing one is started. One that an operator ended is not
 * resumed against their will: its successor waits in FAILED_TEMP.
 */
export async function recover({ store, engine, log }: Lifecycle, occurrence: OccurrenceDoc): Promise<void> {
  const { _id: id, epoch, operationState } = occurrence;
  const workflow = await engine.workflowOf(id);
  // A reset can take a workflow back to waiting for a decision that has been made.
  if (workflow.is === 'idle' && isRunning(operationState) && operationState !== 'STARTING') await engine.refresh(id);
  if (workflow.is === 'busy' || workflow.is === 'idle') return;

  // The occurrence was read before the workflow, so if that ended by finishing it, this changes nothing.
  const to = operationState === 'STARTING' ? 'ROLLED_BACK' : 'FAILED_TEMP';
  const current =
    workflow.is === 'ended' && isRunning(operationState)
      ? await transition(store, { id, epoch }, { to, error: whyEnded(workflow.failure) })
      : await store.occurrences.findOne({ _id: id });
  if (!current) return;
  if (isFinal(current.operationState)) {
    // Verdicts may have waited for this end.
    await store.monitors.updateMany({ instanceId: current.vnfInstanceId }, { $set: { dueAt: new Date() } });
    return;
  }
  // It moved on just before its workflow ended. The next check stops it.
  if (workflow.is === 'ended' && isRunning(current.operationState)) return;
  await engine.startOperation(current, await getInstance(store, current.vnfInstanceId));
  const ids = { requestId: current.requestId, vnfInstanceId: current.vnfInstanceId, occurrenceId: id };
  log.info(ids, `A workflow was started for an occurrence in ${current.operationState}`);
}

function whyEnded(failure: string | undefined): ProblemDetails {
  return failure === undefined
    ? new Problem('Cancelled', 'The operation’s workflow was terminated in Temporal.').details
    : new Problem('Internal', `The operation’s workflow failed. ${failure}`).details;
}
