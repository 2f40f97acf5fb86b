import type { Resource } from '../planning/layout.js';
import { Problem, type ProblemDetails } from '../schemas/errors.js';
import { isFinal, isRunning, NEXT_STATES, type LcmOperationState } from '../schemas/lcm-states.js';
import { connectionInUse } from './connectors.js';
import { FORMAT, type InstanceDoc, type OccurrenceDoc, type Plan } from './documents.js';
import { changeInstance, getInstance } from './instances.js';
import { announce, FIRST_CHECK_MS, getOccurrence, getPlan, type OccurrenceRef } from './occurrences.js';
import { getResources } from './resources.js';
import { putSearchable } from './searchables.js';
import { closeSteps } from './steps.js';
import type { Store, Tx } from './store.js';
import { changedExtLinks } from './views/links-view.js';
import { resourceChanges } from './views/resource-changes.js';

export interface Transition {
  to: LcmOperationState;
  error?: ProblemDetails;
  /** What else changes with the state. */
  consequences?: (situation: Situation, to: LcmOperationState) => Promise<Consequences>;
}

export interface Situation {
  tx: Tx;
  occurrence: OccurrenceDoc;
  instance: InstanceDoc;
  plan: Plan | undefined;
  /** Read only for a state that is a result. */
  resources: Resource[];
}

export interface Consequences {
  instance?: Partial<InstanceDoc>;
  occurrence?: Pick<OccurrenceDoc, 'warnings' | 'changedInfo' | 'vim' | 'resourceChanges'>;
}

/**
 * The only change of an occurrence's state: one transaction that ends the epoch, posts the notifications and, at the
 * end, unlocks the instance. If the epoch is over already it changes nothing. Either way it returns what is stored.
 */
export function transition(
  store: Store,
  ref: OccurrenceRef,
  { to: asked, error, consequences }: Transition,
): Promise<OccurrenceDoc> {
  return store.transaction(async (tx) => {
    const occurrence = await getOccurrence(store, ref.id, tx);
    if (occurrence.epoch !== ref.epoch) return occurrence;
    const from = occurrence.operationState;
    if (!NEXT_STATES[from].includes(asked))
      throw new Problem('Conflict', `An operation cannot go from ${from} to ${asked}.`);
    // Without its consequences an end would leave monitors switched off, so a successor's decision is awaited then.
    const to = asked === 'FAILED_TEMP' && occurrence.terminal && consequences ? 'FAILED' : asked;

    let instance = await getInstance(store, occurrence.vnfInstanceId, tx);
    const plan = await getPlan(store, ref.id, tx);
    const resources = isRunning(to) ? [] : await getResources(store, instance._id, { tx });
    const more = await consequences?.({ tx, occurrence, instance, plan, resources }, to);
    const lostAttempt = occurrence.stepsEpoch === occurrence.epoch && (await closeSteps(store, tx, ref.id));

    const next: OccurrenceDoc = {
      ...occurrence,
      ...(plan && from !== 'STARTING' && !isRunning(to) && changesOf(occurrence, plan, resources)),
      ...(isFinal(to) && { request: undefined, grant: undefined, strays: undefined, checkAt: undefined }),
      ...more?.occurrence,
      operationState: to,
      epoch: occurrence.epoch + 1,
      stateEnteredTime: new Date(Math.max(Date.now(), occurrence.stateEnteredTime.getTime() + 1)),
      resumed: from !== 'STARTING',
      restored: from === 'STARTING' && to === 'PROCESSING' ? occurrence.restored : undefined,
      lostAttempt: lostAttempt || occurrence.lostAttempt,
      cancelMode: undefined,
      ...(!isFinal(to) && { checkAt: new Date(Date.now() + FIRST_CHECK_MS) }),
      error: to === 'COMPLETED' ? undefined : (error ?? occurrence.error),
    };
    await store.occurrences.replaceOne({ _id: ref.id }, next, tx);

    const unlocked = isFinal(to) ? { lockedBy: undefined, hasResources: resources.length > 0 } : undefined;
    if (unlocked ?? more?.instance)
      instance = await changeInstance(store, tx, instance, { ...more?.instance, ...unlocked });
    if (from !== 'STARTING' && !isRunning(to)) await putSearchable(store, tx, instance, resources);
    if (isFinal(to)) await store.plans.deleteOne({ _id: ref.id }, tx);
    if (isFinal(to) && next.lostAttempt) await orderSweep(store, tx, next, instance);
    await announce(store, tx, instance, next);
    store.afterCommit(tx, () => store.onTransition(next));
    return next;
  });
}

function changesOf({ operation }: OccurrenceDoc, { before, vim }: Plan, resources: Resource[]): Partial<OccurrenceDoc> {
  return {
    resourceChanges: resourceChanges(before, resources, vim.chosen.id),
    changedExtConnectivity:
      operation === 'CHANGE_EXT_CONN' ? changedExtLinks(before, resources, vim.chosen.id) : undefined,
  };
}

async function orderSweep(store: Store, tx: Tx, occurrence: OccurrenceDoc, instance: InstanceDoc): Promise<void> {
  const connection = store.sealer.seal(await connectionInUse(store, instance, tx));
  const now = new Date();
  await store.sweeps.insertOne(
    { _id: occurrence._id, format: FORMAT, instanceId: instance._id, connection, orderedAt: now, checkAt: now },
    tx,
  );
}
