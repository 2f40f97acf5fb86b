import { bind, explainLogin } from '../clients/vim/binding.js';
import { capped } from '../planning/losses.js';
import { chooseVim } from '../planning/vim-choice.js';
import { connectionInUse } from '../store/connectors.js';
import { putDay0 } from '../store/day0.js';
import { annotate, Fenced, putPlan, type OccurrenceRef } from '../store/occurrences.js';
import { finalTarget } from './final-target.js';
import { loadStarting } from './starting.js';
import type { Attempt } from './supervise.js';

/** Stores the target and the state before. Whatever the VIM lacks is found here, before anything is created. */
export async function plan(attempt: Attempt, ref: OccurrenceRef): Promise<void> {
  const { store } = attempt;
  const starting = await loadStarting(attempt, ref);
  const { occurrence, instance, task, present, intent } = starting;
  if (!occurrence.grant) throw new Fenced();
  const grant = store.sealer.open(occurrence.grant);
  const vim = chooseVim(task, store.sealer.open(instance.secrets).connections, instance.vimConnectionId, grant);
  const bound = task.operation === 'INSTANTIATE' ? await bind(attempt, instance, vim.chosen, grant) : undefined;
  const connection = bound?.effective ?? (await connectionInUse(store, instance));
  attempt.takeSlot(attempt.vims.siteOf(connection));
  const granted = { grant, connection };

  const resolving = intent.shape && finalTarget(attempt, starting, intent.shape, granted);
  const target = await (bound ? resolving?.catch((error: unknown) => explainLogin(error, bound)) : resolving);
  const binding = bound && { use: bound.use, place: bound.place, connection: bound.connection };
  const otherFlavours = present.vnfd.flavourIds.length > 1;
  const { shutdown } = intent;
  await store.transaction(async (tx) => {
    await putPlan(store, tx, ref, {
      before: present.resources,
      target: target?.layout,
      shutdown,
      vim,
      binding,
      otherFlavours,
    });
    if (target) await putDay0(store, tx, instance._id, target.day0);
    if (target?.warnings.length) await annotate(store, ref, { $set: { warnings: capped(target.warnings) } }, tx);
  });
}
