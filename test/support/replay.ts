import { Worker } from '@temporalio/worker';
import { workflowBundle } from '../../src/cli/workflow-bundle.js';

/** Replays each history with today's code, and returns what went wrong. */
export async function replayFailures(histories: Parameters<typeof Worker.runReplayHistories>[1]) {
  const failures: string[] = [];
  const replays = Worker.runReplayHistories({ workflowBundle: await workflowBundle() }, histories);
  for await (const { workflowId, error } of replays) if (error) failures.push(`${workflowId}: ${error.message}`);
  return failures;
}
