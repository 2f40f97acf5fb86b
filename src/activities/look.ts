import { isDeepStrictEqual } from 'node:util';
import { correctedRecord } from '../clients/vim/corrected-record.js';
import { byUid } from '../planning/layout.js';
import { messageOf } from '../schemas/errors.js';
import { isInfra } from '../schemas/lcm-states.js';
import { connectionInUse } from '../store/connectors.js';
import { getInstance } from '../store/instances.js';
import { annotate, fence, getCurrent, getPlan, type OccurrenceRef } from '../store/occurrences.js';
import { changeResources, getResources } from '../store/resources.js';
import type { Attempt } from './supervise.js';

const LAST_LOOK_MS = 10_000;

/** Makes the record equal to what the VIM holds, and notes what belongs to no record. It changes nothing on the VIM. */
export async function look({ store, vims, signal, takeSlot }: Attempt, ref: OccurrenceRef): Promise<void> {
  const { vnfInstanceId, operation } = await getCurrent(store, ref);
  if (operation === 'MODIFY_INFO' || isInfra(operation)) return;
  const [instance, recorded, plan] = await Promise.all([
    getInstance(store, vnfInstanceId),
    getResources(store, vnfInstanceId),
    getPlan(store, ref.id),
  ]);
  takeSlot(vims.siteOf(await connectionInUse(store, instance)));
  const { resources, strays } = await correctedRecord({ store, vims }, instance, recorded, plan, signal);

  const [then, now] = [byUid(recorded), byUid(resources)];
  const put = resources.filter((resource) => !isDeepStrictEqual(resource, then.get(resource.spec.uid)));
  const forget = [...then.keys()].filter((uid) => !now.has(uid));
  await store.transaction(async (tx) => {
    await fence(store, tx, ref);
    await annotate(store, ref, { $set: { strays } }, tx);
    await changeResources(store, tx, { instanceId: vnfInstanceId, put, forget });
  });
}

/** Giving up on an operation must work without the VIM. The next heal or terminate looks again. */
export async function lookIfPossible(attempt: Attempt, ref: OccurrenceRef): Promise<void> {
  const deadline = AbortSignal.timeout(LAST_LOOK_MS);
  try {
    // It is brief, and an operator waits for it, so it does not queue for a slot.
    await look({ ...attempt, signal: AbortSignal.any([attempt.signal, deadline]), takeSlot: () => undefined }, ref);
  } catch (error) {
    attempt.signal.throwIfAborted();
    // This use also keeps the deadline alive: Node collects one that only `AbortSignal.any` holds, and it never fires.
    const detail = deadline.aborted ? 'The VIM did not answer in time.' : messageOf(error);
    attempt.log.warn({ occurrenceId: ref.id, detail }, 'The record could not be checked against the VIM');
  }
}
