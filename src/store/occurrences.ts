import { randomUUID } from 'node:crypto';
import type { UpdateFilter } from 'mongodb';
import { Problem } from '../schemas/errors.js';
import { isRunning, LcmOperationState, type Decision, type OperationType } from '../schemas/lcm-states.js';
import type { Entrance } from '../schemas/links.js';
import { addLogIds, currentLogIds, type LogIds } from '../schemas/log-context.js';
import type { KeyValuePairs } from '../schemas/parse.js';
import { withoutSecrets } from '../schemas/secrets.js';
import { INFRA_NOTIFICATION, type LifecycleChangeNotificationsFilter } from '../schemas/subscription.js';
import { FORMAT, readable, type InstanceDoc, type OccurrenceDoc, type Plan } from './documents.js';
import { changeInstance, getInstance } from './instances.js';
import { post, postTo } from './outbox.js';
import { getResources } from './resources.js';
import type { Store, Tx } from './store.js';
import { matches } from './subscription-filter.js';
import { STANDING } from './subscriptions.js';
import { occurrenceEvent } from './views/occurrence-view.js';
import { resourceChanges } from './views/resource-changes.js';

/** An occurrence in one of its states. Every write of a workflow names the epoch that it acts for. */
export interface OccurrenceRef {
  id: string;
  epoch: number;
}

/** Thrown at work whose epoch is over. */
export class Fenced extends Problem {
  constructor() {
    super('Conflict', 'This work belongs to an earlier attempt at the operation, and was discarded.');
  }
}

/** How long after a change of state the sweeper first checks the workflow. */
export const FIRST_CHECK_MS = 3000;

export async function getOccurrence(store: Store, id: string, tx?: Tx): Promise<OccurrenceDoc> {
  const occurrence = readable(await store.byId(store.occurrences, id, tx));
  if (occurrence) return occurrence;
  throw new Problem('NotFound', `There is no operation occurrence ${id}. GET /vnflcm/v1/vnf_lcm_op_occs lists them.`);
}

export async function getCurrent(store: Store, { id, epoch }: OccurrenceRef): Promise<OccurrenceDoc> {
  const occurrence = await getOccurrence(store, id);
  if (occurrence.epoch !== epoch) throw new Fenced();
  return occurrence;
}

/** Empty if there is no such occurrence. */
export async function logIdsOf(store: Store, id: string): Promise<LogIds> {
  const found = await store.byId(store.occurrences, id);
  return found ? { requestId: found.requestId, vnfInstanceId: found.vnfInstanceId, occurrenceId: id } : {};
}

export interface Opening {
  operation: OperationType;
  /** As it was sent. */
  body: KeyValuePairs;
  /** As the workflow is to read it. */
  request: unknown;
  decisions: Decision[];
  terminal?: boolean;
  vim?: string;
  origin: Entrance & { requestedBy?: string; isAutomaticInvocation?: boolean };
}

/** Locks the instance and writes the occurrence with its first notification, unless `check` throws. */
export function openOccurrence(
  store: Store,
  instanceId: string,
  opening: Opening,
  check: (instance: InstanceDoc) => void,
): Promise<OccurrenceDoc> {
  const now = new Date();
  const occurrence: OccurrenceDoc = {
    _id: randomUUID(),
    format: FORMAT,
    vnfInstanceId: instanceId,
    operation: opening.operation,
    operationState: opening.operation === 'MODIFY_INFO' ? 'PROCESSING' : 'STARTING',
    epoch: 0,
    startTime: now,
    stateEnteredTime: now,
    isAutomaticInvocation: opening.origin.isAutomaticInvocation ?? false,
    requestedBy: opening.origin.requestedBy,
    requestId: currentLogIds().requestId,
    base: opening.origin.base,
    prefix: opening.origin.prefix,
    operationParams: withoutSecrets(opening.body),
    request: store.sealer.seal(opening.request),
    decisions: opening.decisions,
    terminal: opening.terminal,
    vim: opening.vim,
    resumed: false,
    checkAt: new Date(now.getTime() + FIRST_CHECK_MS),
  };
  return store.transaction(async (tx) => {
    const instance = await getInstance(store, instanceId, tx);
    check(instance);
    await changeInstance(store, tx, instance, { lockedBy: occurrence._id });
    await store.occurrences.insertOne(occurrence, tx);
    await announce(store, tx, instance, occurrence);
    store.afterCommit(tx, () => addLogIds({ occurrenceId: occurrence._id }));
    return occurrence;
  });
}

/** Posts the notification of the state that an occurrence is in. */
export async function announce(store: Store, tx: Tx, instance: InstanceDoc, occurrence: OccurrenceDoc): Promise<void> {
  const event = occurrenceEvent(occurrence);
  if (event.notificationType !== INFRA_NOTIFICATION) return post(store, tx, instance, event);
  const wants = (filter: LifecycleChangeNotificationsFilter): boolean =>
    filter.notificationTypes?.includes(INFRA_NOTIFICATION) === true && matches(filter, event);
  for (const apiName of ['vnflcm', STANDING])
    await postTo(
      store,
      tx,
      { apiName, instances: [instance], wants, isOptIn: true },
      { vnfInstanceId: instance._id, ...event },
    );
}

/** Changes an occurrence within its epoch. In a transaction, it also fences the transaction's other writes. */
export async function annotate(
  store: Store,
  { id, epoch }: OccurrenceRef,
  update: UpdateFilter<OccurrenceDoc>,
  tx?: Tx,
): Promise<void> {
  const { matchedCount } = await store.occurrences.updateOne({ _id: id, epoch }, update, tx);
  if (matchedCount === 0) throw new Fenced();
}

/** MongoDB sees a conflict only between writes that change something, so this one always does. */
export function fence(store: Store, tx: Tx, ref: OccurrenceRef): Promise<void> {
  return annotate(store, ref, { $inc: { fences: 1 } }, tx);
}

export async function getPlan(store: Store, occurrenceId: string, tx?: Tx): Promise<Plan | undefined> {
  const found = readable(await store.byId(store.plans, occurrenceId, tx));
  return found ? store.sealer.open(found.plan) : undefined;
}

export async function putPlan(store: Store, tx: Tx, ref: OccurrenceRef, plan: Plan): Promise<void> {
  await fence(store, tx, ref);
  await store.plans.replaceOne(
    { _id: ref.id },
    { format: FORMAT, plan: store.sealer.seal(plan) },
    { ...tx, upsert: true },
  );
}

export function requestOf(store: Store, { request }: OccurrenceDoc): unknown {
  if (!request) throw new Fenced();
  return store.sealer.open(request);
}

/** `resourceChanges` is stored with each result. Between results it is worked out for whoever asks. */
export async function withChangesSoFar(store: Store, occurrence: OccurrenceDoc): Promise<OccurrenceDoc> {
  const working = occurrence.operationState === 'PROCESSING' || occurrence.operationState === 'ROLLING_BACK';
  const plan = working ? await getPlan(store, occurrence._id) : undefined;
  if (!plan) return occurrence;
  const resources = await getResources(store, occurrence.vnfInstanceId);
  return { ...occurrence, resourceChanges: resourceChanges(plan.before, resources, plan.vim.chosen.id) };
}

/** On all VIMs, or on one. Those that wait in FAILED_TEMP cost nothing, and do not count. */
export function countRunning({ occurrences }: Store, vim?: string): Promise<number> {
  const operationState = { $in: LcmOperationState.options.filter(isRunning) };
  return occurrences.countDocuments({ operationState, ...(vim !== undefined && { vim }) });
}

/** Removes the occurrences that ended before `time`, and returns how many those were. */
export async function purgeOccurrences({ occurrences }: Store, time: Date): Promise<number> {
  return (await occurrences.deleteMany({ stateEnteredTime: { $lt: time }, checkAt: { $exists: false } })).deletedCount;
}
