import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../schemas/errors.js';
import { UNIT_MS } from '../schemas/settings.js';
import { readable } from '../store/documents.js';
import { purgeOccurrences } from '../store/occurrences.js';
import { endAbandonedTransactions } from '../store/outages.js';
import { firstMail } from '../store/outbox.js';
import type { Lifecycle } from './context.js';
import { recover } from './recover.js';

const PASS_MS = 2000;
const RECHECK_MS = { running: 5000, waiting: 30_000 };
const MAIL_OVERDUE_MS = 3000;
const BATCH_SIZE = 200;

/**
 * Finds what a crash left between MongoDB and Temporal: a record that asks for a workflow and has none. Any number of
 * processes may run it. Returns the function that stops it.
 */
export function startSweeper(lifecycle: Lifecycle): () => Promise<void> {
  const stop = new AbortController();
  const repeat = async (name: string, duty: (lifecycle: Lifecycle) => Promise<void>): Promise<void> => {
    let failing = false;
    while (!stop.signal.aborted) {
      try {
        await duty(lifecycle);
        failing = false;
      } catch (error) {
        if (!failing)
          lifecycle.log.warn({ detail: messageOf(error) }, `The sweeper cannot check ${name}, and keeps trying`);
        failing = true;
      }
      await sleep(PASS_MS, undefined, { signal: stop.signal }).catch(() => undefined);
    }
  };
  const loops = [
    repeat('transactions', ({ store }) => endAbandonedTransactions(store)),
    repeat('operations', checkOccurrences),
    repeat('notifications', checkOutbox),
    repeat('sweeps', checkSweeps),
    repeat('old occurrences', purger()),
  ];
  return async () => {
    stop.abort();
    await Promise.all(loops);
  };
}

async function checkOccurrences(lifecycle: Lifecycle): Promise<void> {
  const { occurrences } = lifecycle.store;
  const due = await occurrences
    .find({ checkAt: { $lte: new Date() } }, { sort: { checkAt: 1 }, limit: BATCH_SIZE })
    .toArray();
  for (const occurrence of due) {
    // Moved on first, so that one that always fails goes to the back of the queue.
    const checkAt = new Date(
      Date.now() + RECHECK_MS[occurrence.operationState === 'FAILED_TEMP' ? 'waiting' : 'running'],
    );
    const claim = await occurrences.updateOne(
      { _id: occurrence._id, checkAt: occurrence.checkAt },
      { $set: { checkAt } },
    );
    if (claim.matchedCount > 0) await recover(lifecycle, readable(occurrence));
  }
}

async function checkOutbox({ store, engine }: Lifecycle): Promise<void> {
  const overdue = new Date(Date.now() - MAIL_OVERDUE_MS);
  for (const subscriptionId of await store.outbox.distinct('subscriptionId')) {
    const first = await firstMail(store, subscriptionId);
    if (first && first.createdAt < overdue) await engine.startDelivery(subscriptionId, false);
  }
}

async function checkSweeps({ store, engine }: Lifecycle): Promise<void> {
  for (const { _id } of await store.sweeps.find({ checkAt: { $lte: new Date() } }, { limit: BATCH_SIZE }).toArray()) {
    await engine.startSweep(_id);
    await store.sweeps.updateOne({ _id }, { $set: { checkAt: new Date(Date.now() + RECHECK_MS.waiting) } });
  }
}

/** Purges at the start, and then at each interval. */
function purger(): (lifecycle: Lifecycle) => Promise<void> {
  let next = 0;
  return async ({ store, settings, log }) => {
    const span = (name: 'age' | 'interval'): number =>
      settings[`scheduled.cleanup[vnfLcmOpOcc].${name}.value`] *
      UNIT_MS[settings[`scheduled.cleanup[vnfLcmOpOcc].${name}.unit`]];
    if (Date.now() < next) return;
    const count = await purgeOccurrences(store, new Date(Math.max(0, Date.now() - span('age'))));
    if (count > 0) log.info({ count }, 'Old operation occurrences were purged');
    next = Date.now() + span('interval');
  };
}
