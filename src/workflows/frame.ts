import { allHandlersFinished, CancellationScope, condition, continueAsNew, workflowInfo } from '@temporalio/workflow';
import type { LcmOperationState } from '../schemas/lcm-states.js';
import { CANCELLED, failureOf } from './failures.js';
import { Operation } from './operation.js';
import { applySteps } from './runner.js';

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
  // "Request Cancellation" in the Temporal UI cancels the operation, not the workflow, which still has to end it.
  const request = { cancel: false };
  CancellationScope.current().cancelRequested.catch(async () => {
    await operation.cancel('GRACEFUL').catch(() => undefined);
    request.cancel = true;
  });

  return CancellationScope.nonCancellable(async () => {
    await operation.load();
    while (!operation.status.final) {
      // A run hears only one request to cancel, so after one it hands over to a fresh run.
      const wornOut = (): boolean => request.cancel || workflowInfo().continueAsNewSuggested;
      if (wornOut()) {
        await condition(allHandlersFinished);
        await continueAsNew(occurrenceId);
      }
      if (operation.status.state === 'STARTING') await start(operation, script);
      else if (operation.status.running) await process(operation, script);
      else await condition(() => operation.status.state !== 'FAILED_TEMP' || wornOut());
    }
    await condition(allHandlersFinished);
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
    const { state, autoRollback, cancelMode } = operation.status;
    if (!error) return { to: state === 'PROCESSING' ? 'COMPLETED' : 'ROLLED_BACK' };
    return { to: state === 'PROCESSING' && autoRollback && !cancelMode ? 'ROLLING_BACK' : 'FAILED_TEMP', error };
  });
}
