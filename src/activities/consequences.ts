import type { Services } from '../clients/services.js';
import { byUid, remembered } from '../planning/layout.js';
import { lostInRebuild, lostInRollback } from '../planning/losses.js';
import { layoutAfterFailure } from '../planning/rollback.js';
import type { LcmOperationState } from '../schemas/lcm-states.js';
import type { Plan } from '../store/documents.js';
import { getLayout, putLayout, secretFields } from '../store/instances.js';
import type { Consequences, Situation } from '../store/transitions.js';
import { applyModification } from './modification.js';

const MAX_WARNINGS = 1000;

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
  if (from === 'STARTING') return to === 'PROCESSING' ? adoptVim(services, situation, plan) : {};
  if (to === 'COMPLETED') return adoptTarget(services, situation, plan);
  if (to === 'ROLLED_BACK' || to === 'FAILED') await keepLayout(services, situation, plan);
  return to === 'ROLLED_BACK' ? warn(lostInRollback(plan.before, resources)) : {};
}

async function keepLayout(
  { store }: Services,
  { tx, occurrence, instance, resources }: Situation,
  plan: Plan,
): Promise<void> {
  const layout = instance.deployment && (await getLayout(store, instance._id));
  if (!layout) return;
  const kept = layoutAfterFailure(layout, resources, occurrence.operation === 'HEAL');
  await putLayout(store, tx, instance._id, kept, plan.otherFlavours);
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
async function adoptTarget(
  { store }: Services,
  { tx, instance, resources }: Situation,
  plan: Plan,
): Promise<Consequences> {
  const existing = byUid(resources);
  const previous = plan.target && instance.deployment ? await getLayout(store, instance._id) : undefined;
  const layout = plan.target && {
    ...plan.target,
    specs: plan.target.specs.map((spec) => remembered(spec, existing.get(spec.uid))),
  };
  return {
    instance: await putLayout(store, tx, instance._id, layout, plan.otherFlavours),
    ...warn(lostInRebuild(previous?.specs ?? [], plan.before, resources)),
  };
}

function warn(losses: string[]): Consequences {
  const rest = losses.length > MAX_WARNINGS ? [`There are ${losses.length - MAX_WARNINGS} more losses.`] : [];
  return losses.length > 0 ? { occurrence: { warnings: [...losses.slice(0, MAX_WARNINGS), ...rest] } } : {};
}
