import { CancellationScope, condition, defineSignal, setHandler, workflowInfo } from '@temporalio/workflow';
import type { LcmOperationState } from '../schemas/lcm-states.js';
import { CANCELLED, failureOf, problemOf } from './failures.js';
import { historyIsLong } from './history.js';
import { REFRESH_SIGNAL } from './names.js';
import { Operation } from './operation.js';
import { applySteps } from './runner.js';
import { offerUpdates } from './updates.js';

const WAITING = 'FAILED_TEMP, waiting for a decision: see User Metadata';
const FOLLOWED = 'The rollback followed this failure:';

/** What sets one operation apart from the others. */
export interface Script {
  /** All that happens in STARTING. It changes nothing on the VIM, so a failure ends in ROLLED_BACK. */
  start?: (operation: Operation) => Promise<void>;
  /** A share of the work of PROCESSING or ROLLING_BACK. Returns whether that is all. Default: the plan's steps. */
  process?: (operation: Operation) => Promise<boolean>;
}

/**
 * The state machine of SOL003 5.6.2. It begins at whatever state MongoDB holds, so a run needs nothing but the id of
 * its occurrence, be it the first run, a continuation or a replacement.
 */
export function runOperation(occurrenceId: string, script: Script): Promise<LcmOperationState> {
  const operation = new Operation(occurrenceId);
  const heard = { cancel: false, refresh: false };
  offerUpdates(operation);
  setHandler(defineSignal(REFRESH_SIGNAL), () => void (heard.refresh = true), {
    description: 'Read the occurrence again, as after a reset.',
  });
  // "Request Cancellation" in the Temporal UI cancels the operation, not the workflow, which still has to end it.
  CancellationScope.current().cancelRequested.catch(async () => {
    heard.cancel = true;
    await operation.cancel('GRACEFUL').catch(problemOf);
  });
  // A run hears only one request to cancel, so after one it hands over to a fresh run.
  const wornOut = (): boolean => heard.cancel || workflowInfo().continueAsNewSuggested;

  return CancellationScope.nonCancellable(async () => {
    await operation.load();
    while (!operation.status.final) {
      // A run that waits for a decision stays, since its timeline shows the operator what failed.
      if (wornOut() || (operation.status.running && historyIsLong())) await operation.handOver();
      if (operation.status.state === 'STARTING') await start(operation, script);
      else if (operation.status.running) await process(operation, script);
      else {
        const woken = (): boolean => operation.status.state !== 'FAILED_TEMP' || heard.refresh || wornOut();
        // The timer is what shows the wait on the timeline, which is the page that an operator sees first.
        const timedOut = !(await condition(woken, '7 days', { summary: WAITING }));
        if (timedOut || heard.refresh) await operation.refresh();
        heard.refresh = false;
      }
    }
    await operation.drain();
    const { state, error } = operation.status;
    if (error) throw failureOf({ ...error, title: state });
    return state;
  });
}

async function start(operation: Operation, script: Script): Promise<void> {
  const failure = await operation.attempt(async () => script.start?.(operation));
  await operation.enter(() => {
    const error = operation.status.cancelMode ? CANCELLED : failure;
    return error ? { to: 'ROLLED_BACK', error } : { to: 'PROCESSING' };
  });
}

async function process(operation: Operation, { process: share = applySteps }: Script): Promise<void> {
  const progress = { finished: false };
  const error = await operation.attempt(async () => {
    progress.finished = await share(operation);
  });
  if (!error && !progress.finished) return;
  await operation.enter(() => {
    const { state, autoRollback, cancelMode, error: earlier } = operation.status;
    if (!error) return { to: state === 'PROCESSING' ? 'COMPLETED' : 'ROLLED_BACK' };
    if (!autoRollback || cancelMode) return { to: 'FAILED_TEMP', error };
    if (state === 'PROCESSING') return { to: 'ROLLING_BACK', error };
    // No notification has told of the failure that an automatic rollback follows.
    const detail = `${error.detail} ${FOLLOWED} ${earlier?.detail.split(FOLLOWED).at(-1)?.trim() ?? ''}`;
    return { to: 'FAILED_TEMP', error: { ...error, detail } };
  });
}
