import { ActivityCancellationType, proxyActivities, proxyLocalActivities } from '@temporalio/workflow';
import type { Activities, Bookkeeping } from '../activities/activities.js';

// Attempts are not counted, because a killed worker would use them up. An activity decides for itself when a fault
// has lasted too long, and its own waits have their own limits.
const retry = { initialInterval: '500ms', maximumInterval: '4s' } as const;

const remote = {
  retry,
  startToCloseTimeout: '30 days',
  heartbeatTimeout: '5s',
  // A rollback must not begin while a cancelled step may still create something.
  cancellationType: ActivityCancellationType.WAIT_CANCELLATION_COMPLETED,
} as const;

/** The activities that call the outside world, labelled for the timeline of the Temporal UI. */
export function activity(summary: string): Activities {
  return proxyActivities<Activities>({ ...remote, summary });
}

/**
 * MongoDB work on behalf of an update. A local activity would run before Temporal has stored the update, so a crash
 * could leave a record that has moved on and a workflow that never heard why.
 */
export function steering(summary: string): Bookkeeping {
  return proxyActivities<Bookkeeping>({ ...remote, summary });
}

/** Short MongoDB work, which runs in the workflow's own worker at a quarter of the cost. */
export function bookkeeping(summary: string): Bookkeeping {
  return proxyLocalActivities<Bookkeeping>({ summary, retry, startToCloseTimeout: '1 minute' });
}
