import { continueAsNew, sleep } from '@temporalio/workflow';
import { historyIsLong } from './history.js';
import { activity } from './proxies.js';

/** A VIM cannot be fenced, so a create that was cut off may still land. This removes it, at once and again later. */
export async function sweepStrays(occurrenceId: string): Promise<void> {
  for (;;) {
    const { waitSeconds } = await activity('remove what is marked but not recorded').sweep(occurrenceId);
    if (waitSeconds === undefined) return;
    await sleep(waitSeconds * 1000, { summary: 'wait for late arrivals' });
    if (historyIsLong()) await continueAsNew(occurrenceId);
  }
}
