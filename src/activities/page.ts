import { diff, type Step } from '../planning/diff.js';
import { stepsBack } from '../planning/rollback.js';
import { stepsOfVmOperation } from '../planning/vm-operation.js';
import { isInfra } from '../schemas/lcm-states.js';
import type { OccurrenceDoc } from '../store/documents.js';
import { Fenced, getCurrent, getPlan, type OccurrenceRef } from '../store/occurrences.js';
import { getResources } from '../store/resources.js';
import { openSteps, putSteps, type StepOutline } from '../store/steps.js';
import { addWaits } from './monitors/waits.js';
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
export async function nextPage(attempt: Attempt, ref: OccurrenceRef, looked: boolean): Promise<Page | undefined> {
  const { store, settings } = attempt;
  const pageOf = (open: StepOutline[]): Page => ({
    steps: open.slice(0, PAGE_SIZE).map(({ index, phase, needs, label }) => ({ index, phase, needs, label })),
    last: open.length <= PAGE_SIZE,
    parallel: settings['operation.parallelSteps'],
  });
  const occurrence = await getCurrent(store, ref);
  if (occurrence.stepsEpoch !== ref.epoch) {
    if (occurrence.resumed && !looked) return undefined;
    const steps = await stepsOf(attempt, occurrence);
    if (await putSteps(store, occurrence, steps)) return pageOf(steps);
  }
  return pageOf(await openSteps(store, ref.id, PAGE_SIZE + 1));
}

async function stepsOf(attempt: Attempt, occurrence: OccurrenceDoc): Promise<Step[]> {
  const { store } = attempt;
  const { _id: id, vnfInstanceId, operation, operationState, strays = [] } = occurrence;
  const [plan, present] = await Promise.all([getPlan(store, id), getResources(store, vnfInstanceId)]);
  if (!plan) throw new Fenced();
  const { before, target, shutdown } = plan;
  if (operationState === 'ROLLING_BACK')
    return isInfra(operation) ? [] : stepsBack(present, before, strays, target?.specs);
  const steps =
    isInfra(operation) && target
      ? stepsOfVmOperation(operation, target)
      : diff(present, target?.specs ?? [], { strays, shutdown });
  return addWaits(attempt, occurrence, plan, steps);
}
