import { workflowInfo } from '@temporalio/workflow';

/**
 * A worker that lacks a run must replay it within the 5 s of one workflow task, or begin again. By the 4,096 events at
 * which Temporal suggests a new run, a busy worker may never make it.
 */
const LONG_HISTORY = 500;

/** Whether it is time to continue as new. */
export function historyIsLong(): boolean {
  const { historyLength, continueAsNewSuggested } = workflowInfo();
  return continueAsNewSuggested || historyLength > LONG_HISTORY;
}
