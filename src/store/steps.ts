import type { UpdateOneModel } from 'mongodb';
import type { Step } from '../planning/diff.js';
import { FORMAT, readable, type OccurrenceDoc, type StepDoc } from './documents.js';
import { Fenced, type OccurrenceRef } from './occurrences.js';
import type { Store, Tx } from './store.js';

const idOf = ({ id, epoch }: OccurrenceRef, index: number): string => `${id}/${epoch}/${index}`;

/** Stores the steps of the occurrence's present epoch, unless another attempt has. Returns whether it did. */
export function putSteps(store: Store, occurrence: OccurrenceDoc, steps: Step[]): Promise<boolean> {
  const { _id: id, epoch, vnfInstanceId: instanceId, resumed } = occurrence;
  const shared = {
    format: FORMAT,
    occurrenceId: id,
    instanceId,
    plannedAt: new Date(),
    resumed,
    attempts: 0,
    done: false,
  };
  const documents = steps.map((step) => ({ _id: idOf({ id, epoch }, step.index), ...shared, ...step }));
  return store.transaction(async (tx) => {
    const first = await store.occurrences.updateOne(
      { _id: id, epoch, stepsEpoch: { $ne: epoch } },
      { $set: { stepsEpoch: epoch } },
      tx,
    );
    if (first.matchedCount > 0 && documents.length > 0) await store.steps.insertMany(documents, tx);
    return first.matchedCount > 0;
  });
}

export type StepOutline = Omit<Step, 'action'>;

export function openSteps(store: Store, occurrenceId: string, limit: number): Promise<StepOutline[]> {
  const projection = { _id: 0, index: 1, phase: 1, needs: 1, label: 1 };
  return store.steps
    .find({ occurrenceId, done: false }, { sort: { index: 1 }, limit })
    .project<StepOutline>(projection)
    .toArray();
}

/** Empty unless the occurrence is PROCESSING or ROLLING_BACK. */
export function progressOf(
  store: Store,
  occurrenceId: string,
): Promise<Pick<StepDoc, 'label' | 'attempts' | 'done'>[]> {
  return store.steps
    .find({ occurrenceId }, { sort: { index: 1 }, projection: { _id: 0, label: 1, attempts: 1, done: 1 } })
    .toArray();
}

/** Notes an attempt before it acts, so that the next knows whether to look first. Returns nothing if the step is done. */
export async function beginStep(store: Store, ref: OccurrenceRef, index: number): Promise<StepDoc | undefined> {
  const _id = idOf(ref, index);
  const step = await store.steps.findOneAndUpdate(
    { _id, done: false },
    { $inc: { attempts: 1 } },
    { returnDocument: 'after' },
  );
  if (step) return readable(step);
  if (await store.steps.findOne({ _id })) return undefined;
  throw new Fenced();
}

/**
 * Another attempt began the step later. That need not be the one which Temporal waits for: an attempt that it has given
 * up on may reach MongoDB last, after a freeze or an election.
 */
export class Overtaken extends Fenced {}

/** The write that matches only while this is the step's latest attempt. */
export function touchOf({ _id, attempts }: StepDoc, changes: Partial<StepDoc>): UpdateOneModel<StepDoc> {
  return { filter: { _id, attempts }, update: { $set: changes, $inc: { writes: 1 } } };
}

/** Fences a transaction: it commits only if this is still the step's latest attempt. */
export async function touchStep(store: Store, tx: Tx, step: StepDoc, changes: Partial<StepDoc> = {}): Promise<void> {
  const { filter, update } = touchOf(step, changes);
  const { matchedCount } = await store.steps.updateOne(filter, update, tx);
  if (matchedCount > 0) return;
  throw (await store.steps.findOne({ _id: step._id }, tx)) ? new Overtaken() : new Fenced();
}

/** Removes an occurrence's steps, and says whether one that may create something was ever cut off. */
export async function closeSteps(store: Store, tx: Tx, occurrenceId: string): Promise<boolean> {
  const creating = [{ 'action.type': { $in: ['create', 'reboot'] } }, { recovery: { $exists: true } }];
  const cutOff = [{ attempts: { $gt: 1 } }, { attempts: 1, done: false }];
  const lost = await store.steps.findOne({ occurrenceId, $and: [{ $or: creating }, { $or: cutOff }] }, tx);
  await store.steps.deleteMany({ occurrenceId }, tx);
  return lost !== null;
}
