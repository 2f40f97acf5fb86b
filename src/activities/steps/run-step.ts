import { collectionOf } from '../../clients/vim/survey.js';
import { byUid, isBorrowed } from '../../planning/layout.js';
import { getDay0 } from '../../store/day0.js';
import { connectionInUse } from '../../store/connectors.js';
import { getInstance } from '../../store/instances.js';
import { Fenced, type OccurrenceRef } from '../../store/occurrences.js';
import { getResources, type RecordChange } from '../../store/resources.js';
import { recordStep } from '../../store/step-results.js';
import { beginStep } from '../../store/steps.js';
import { awaitAlive } from '../monitors/alive.js';
import { migrateMonitors } from '../monitors/migrate.js';
import type { Attempt } from '../supervise.js';
import { create } from './create.js';
import { attachment, power, reboot, shutDown } from './server-steps.js';
import type { StepContext } from './step-context.js';

/** Does one step and records its result. It may run again after any part of it. */
export async function runStep(attempt: Attempt, ref: OccurrenceRef, index: number): Promise<void> {
  const { store, vims, signal, log, instanceId } = attempt;
  if (instanceId === undefined) throw new Fenced();
  const connection = await connectionInUse(store, await getInstance(store, instanceId));
  attempt.takeSlot(vims.siteOf(connection));
  const step = await beginStep(store, ref, index);
  if (!step) return;
  log.debug({ occurrenceId: ref.id, attempt: step.attempts }, step.label);
  const change = await perform(attempt, {
    step,
    signal,
    log,
    driver: vims.driver(connection),
    recorded: async (uids) => byUid(uids.length > 0 ? await getResources(store, step.instanceId, { uids }) : []),
    day0: (digest) => getDay0(store, step.instanceId, digest),
    note: (resource) => recordStep(store, step, { put: [resource] }, false),
  });
  await recordStep(store, step, change, true);
}

async function perform(attempt: Attempt, context: StepContext): Promise<RecordChange> {
  const { step, driver, signal } = context;
  const { action, instanceId: owner } = step;
  switch (action.type) {
    case 'create':
      return { put: [await create(context, action.spec)] };
    case 'delete':
      return remove(context, action.uid);
    case 'purge': {
      const { kind, vimId, uid } = action.stray;
      await collectionOf(driver, kind).delete(vimId, { owner, uid }, signal);
      return {};
    }
    case 'relabel': {
      const port = (await context.recorded([action.spec.uid])).get(action.spec.uid);
      return { put: port ? [{ ...port, spec: action.spec }] : [] };
    }
    case 'start':
    case 'stop':
      return { put: [await power(context, action.uid, action.type)] };
    case 'shutdown':
      return { put: await shutDown(context, action.uid, action.timeoutSeconds) };
    case 'reboot':
      return { put: [await reboot(context, action.spec)] };
    case 'alive':
      await awaitAlive(attempt, context, action);
      return {};
    case 'migrate':
      await migrateMonitors(attempt, step);
      return {};
    case 'attach':
    case 'detach':
      return { put: [await attachment(context, action)] };
  }
}

async function remove({ step, driver, signal, recorded }: StepContext, uid: string): Promise<RecordChange> {
  const resource = (await recorded([uid])).get(uid);
  if (resource && !isBorrowed(resource.spec)) {
    await collectionOf(driver, resource.spec.kind).delete(resource.vimId, { owner: step.instanceId, uid }, signal);
  }
  return { forget: [uid] };
}
