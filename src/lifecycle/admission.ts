import { Problem } from '../schemas/errors.js';
import { hasFairShareLeft } from '../schemas/fair-share.js';
import { countRunning } from '../store/occurrences.js';
import type { Lifecycle } from './context.js';

const RETRY_SECONDS = 10;

/**
 * Bounds the queue of operations, and one VIM's share of it. Requests that arrive together see the same count, so it may
 * pass the bound by as many as the API has in hand.
 */
export async function checkRoom({ store, settings }: Lifecycle, vim: string | undefined): Promise<void> {
  const capacity = settings['operation.maxRunning'];
  const all = await countRunning(store);
  // Nearly always there would be room even if all were this VIM's.
  if (hasFairShareLeft({ own: all, all, capacity })) return;
  const own = vim === undefined ? 0 : await countRunning(store, vim);
  if (hasFairShareLeft({ own, all, capacity })) return;
  const cause =
    own > 0
      ? `VIM ${vim ?? ''} has its share of the running operations: ${own}.`
      : `As many operations are running as may: ${all}.`;
  throw new Problem('Unavailable', `${cause} Send the request again later, or raise operation.maxRunning.`, {
    retryAfterSeconds: RETRY_SECONDS,
  });
}
