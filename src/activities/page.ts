import { diff } from '../planning/diff.js';
import { stepsBack } from '../planning/rollback.js';
import { Fenced, getCurrent, getPlan, type OccurrenceRef } from '../store/occurrences.js';
import { getResources } from '../store/resources.js';
import { openSteps, putSteps, type StepOutline } from '../store/steps.js';
import type { Attempt } from './supervise.js';

export interface Page {
  steps: StepOutline[];
  last: boolean;
  /** How many may run at once. */
  parallel: number;
}

const PAGE_SIZE = 200;

/**
 * The next steps that are still to do. The first call of an epoch works them out from what exists. After a failure
 * that needs a fresh look at the VIM, and until the caller has `looked` it returns nothing.
 */
export async function nextPage(
  { store, settings }: Attempt,
  ref: OccurrenceRef,
  looked: boolean,
): Promise<Page | undefined> {
  const occurrence = await getCurrent(store, ref);
  if (occurrence.stepsEpoch !== ref.epoch) {
    if (occurrence.resumed && !looked) return undefined;
    const [plan, present] = await Promise.all([getPlan(store, ref.id), getResources(store, occurrence.vnfInstanceId)]);
    if (!plan) throw new Fenced();
    const { strays = [] } = occurrence;
    const steps =
      occurrence.operationState === 'ROLLING_BACK'
        ? stepsBack(present, plan.before, strays, plan.target?.specs)
        : diff(present, plan.target?.specs ?? [], { strays, shutdown: plan.shutdown });
    await putSteps(store, occurrence, steps);
  }
  const open = await openSteps(store, ref.id, PAGE_SIZE + 1);
  return {
    steps: open.slice(0, PAGE_SIZE),
    last: open.length <= PAGE_SIZE,
    parallel: settings['operation.parallelSteps'],
  };
}
