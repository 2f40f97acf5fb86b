import { SharedReads } from '../schemas/sharing.js';
import type { StepDoc } from './documents.js';
import { Fenced } from './occurrences.js';
import { isStoreOutage } from './outages.js';
import { changeResources, type RecordChange } from './resources.js';
import { touchOf, touchStep } from './steps.js';
import type { Store } from './store.js';

interface Result {
  step: StepDoc;
  change: RecordChange;
  done: boolean;
}

const groups = new WeakMap<Store, SharedReads<boolean, Result>>();

/**
 * Writes what a step did, if this is still its latest attempt. Steps that end at the same time share a transaction. If
 * that is refused, each has one of its own, so that only the one at fault fails.
 */
export async function recordStep(store: Store, step: StepDoc, change: RecordChange, done: boolean): Promise<void> {
  const group = groups.get(store) ?? new SharedReads<boolean, Result>(0);
  groups.set(store, group);
  if (await group.join('', { step, change, done }, (results) => recordTogether(store, results))) return;
  await store.transaction(async (tx) => {
    await touchStep(store, tx, step, { done });
    await changeResources(store, tx, { instanceId: step.instanceId, ...change });
  });
}

/** Returns false if it has written nothing. */
async function recordTogether(store: Store, results: Result[]): Promise<boolean> {
  const touches = results.map(({ step, done }) => ({ updateOne: touchOf(step, { done }) }));
  const changes = results.map(({ step: { instanceId }, change }) => ({ instanceId, ...change }));
  try {
    await store.transaction(async (tx) => {
      if ((await store.steps.bulkWrite(touches, tx)).matchedCount < touches.length) throw new Fenced();
      await changeResources(store, tx, ...changes);
    });
    return true;
  } catch (error) {
    if (isStoreOutage(error)) throw error;
    return false;
  }
}
