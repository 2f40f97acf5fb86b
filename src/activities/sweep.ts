import { collectionOf, survey } from '../clients/vim/survey.js';
import { isProblem } from '../schemas/errors.js';
import { readable, type SweepDoc } from '../store/documents.js';
import { getResources } from '../store/resources.js';
import type { Attempt } from './supervise.js';

const WAIT_SECONDS = { forOperation: 15, forVim: 300 };
const GIVE_UP_SECONDS = 7 * 24 * 3600;

/** One pass of a sweep. Says how long to wait before the next, unless this was the last. */
export async function sweep(attempt: Attempt, occurrenceId: string): Promise<{ waitSeconds?: number }> {
  const { store, settings, log } = attempt;
  const order = readable(await store.sweeps.findOne({ _id: occurrenceId }));
  if (!order) return {};
  const age = (Date.now() - order.orderedAt.getTime()) / 1000;
  const delay = settings['operation.sweepDelaySeconds'];
  try {
    if (!(await removeStrays(attempt, order))) return { waitSeconds: Math.min(WAIT_SECONDS.forOperation, delay) };
    if (age < delay) return { waitSeconds: delay - age };
  } catch (error) {
    if (!isProblem(error)) throw error;
    log.warn({ vnfInstanceId: order.instanceId, detail: error.message }, 'A sweep for stray resources failed');
    if (age < GIVE_UP_SECONDS) return { waitSeconds: Math.min(WAIT_SECONDS.forVim, delay) };
  }
  await store.sweeps.deleteOne({ _id: occurrenceId });
  return {};
}

/** Returns false if an operation was open at any time meanwhile, since it may not have recorded all that it made. */
async function removeStrays(
  { store, vims, signal, log, takeSlot }: Attempt,
  { instanceId, connection }: SweepDoc,
): Promise<boolean> {
  const before = await store.instances.findOne({ _id: instanceId });
  if (before?.lockedBy) return false;
  const opened = store.sealer.open(connection);
  takeSlot(vims.siteOf(opened));
  const driver = vims.driver(opened);
  const seen = await survey(driver, instanceId, [], signal);
  const recorded = new Set((await getResources(store, instanceId)).map(({ vimId }) => vimId));
  if ((await store.instances.findOne({ _id: instanceId }))?.version !== before?.version) return false;

  for (const { kind, uid, vimId } of seen.filter((sighting) => !recorded.has(sighting.vimId))) {
    await collectionOf(driver, kind).delete(vimId, { owner: instanceId, uid }, signal);
    log.info({ vnfInstanceId: instanceId, vimId }, `A stray ${kind} was removed`);
  }
  return true;
}
