import type { Services } from '../clients/services.js';
import { byUid, remembered, specsOf, type Layout } from '../planning/layout.js';
import { capped, lostInRebuild, lostInRollback } from '../planning/losses.js';
import { layoutAfterFailure } from '../planning/rollback.js';
import { isFinal, type LcmOperationState } from '../schemas/lcm-states.js';
import { keepDay0 } from '../store/day0.js';
import type { OccurrenceDoc, Plan } from '../store/documents.js';
import { getLayout, putLayout, secretFields } from '../store/instances.js';
import type { Consequences, Situation } from '../store/transitions.js';
import { applyModification } from './modification.js';

/** What changes along with an occurrence's state, in the same transaction. */
export async function consequencesOf(
  services: Services,
  to: LcmOperationState,
  situation: Situation,
): Promise<Consequences> {
  const { occurrence, plan, resources } = situation;
  const from = occurrence.operationState;
  if (occurrence.operation === 'MODIFY_INFO') return to === 'COMPLETED' ? applyModification(services, situation) : {};
  if (!plan) return {};
  if (from === 'STARTING' && to === 'PROCESSING') return adoptVim(services, situation, plan);
  if (to === 'COMPLETED') return adoptTarget(services, situation, plan);
  if (!isFinal(to)) return {};
  await keepLayout(services, situation, plan);
  return to === 'ROLLED_BACK' && from !== 'STARTING' ? warn(occurrence, lostInRollback(plan.before, resources)) : {};
}

async function keepLayout(services: Services, situation: Situation, plan: Plan): Promise<void> {
  const { store } = services;
  const { tx, occurrence, instance, resources } = situation;
  const layout = instance.deployment && (await getLayout(store, instance._id));
  await dropUnusedDay0(services, situation, layout);
  if (!layout || occurrence.operationState === 'STARTING') return;
  const kept = layoutAfterFailure(layout, resources, occurrence.operation === 'HEAL');
  await putLayout(store, tx, instance._id, kept, plan.otherFlavours);
}

function dropUnusedDay0(
  { store }: Services,
  { tx, instance, resources }: Situation,
  layout: Layout | undefined,
): Promise<void> {
  const servers = specsOf('server', [...(layout?.specs ?? []), ...resources.map(({ spec }) => spec)]);
  return keepDay0(store, tx, instance._id, new Set(servers.flatMap(({ day0 }) => day0 ?? [])));
}

/** Connections are kept only once they have worked, so a request with a wrong password leaves nothing behind. */
function adoptVim({ store }: Services, { instance, occurrence }: Situation, { vim }: Plan): Consequences {
  const stored = store.sealer.open(instance.secrets);
  // A connection may have been mended since the plan was made.
  const known = occurrence.operation === 'INSTANTIATE' ? [] : stored.connections;
  const connections = vim.connections.map((planned) => known.find(({ id }) => id === planned.id) ?? planned);
  const secrets = { ...stored, connections };
  return {
    instance: { ...secretFields(store, secrets), vimConnectionId: vim.chosen.id },
    occurrence: { vim: vim.chosen.vimId ?? vim.chosen.id },
  };
}

/** Until now the instance has had its old layout, inputs included, which is why a rollback need not restore it. */
async function adoptTarget(services: Services, situation: Situation, plan: Plan): Promise<Consequences> {
  const { store } = services;
  const { tx, occurrence, instance, resources } = situation;
  await dropUnusedDay0(services, situation, plan.target);
  const existing = byUid(resources);
  const previous = plan.target && instance.deployment ? await getLayout(store, instance._id) : undefined;
  const layout = plan.target && {
    ...plan.target,
    specs: plan.target.specs.map((spec) => remembered(spec, existing.get(spec.uid))),
  };
  return {
    instance: await putLayout(store, tx, instance._id, layout, plan.otherFlavours),
    ...warn(occurrence, lostInRebuild(previous?.specs ?? [], plan.before, resources)),
  };
}

function warn({ warnings = [] }: OccurrenceDoc, losses: string[]): Consequences {
  return losses.length > 0 ? { occurrence: { warnings: capped([...warnings, ...losses]) } } : {};
}
