import type { Services } from '../clients/services.js';
import { byUid, remembered, specsOf, type Layout } from '../planning/layout.js';
import { capped, lostInRebuild, lostInRollback } from '../planning/losses.js';
import { patchInfo } from '../planning/modification.js';
import { layoutAfterFailure } from '../planning/rollback.js';
import type { VnfInfoModificationRequest } from '../schemas/lcm-requests.js';
import { isFinal, isInfra, type LcmOperationState } from '../schemas/lcm-states.js';
import type { KeyValuePairs } from '../schemas/parse.js';
import { withoutSecrets } from '../schemas/secrets.js';
import { keepDay0 } from '../store/day0.js';
import type { InstanceDoc, OccurrenceDoc, Plan } from '../store/documents.js';
import { getLayout, putLayout, secretFields } from '../store/instances.js';
import { requestOf } from '../store/occurrences.js';
import type { Store } from '../store/store.js';
import type { Consequences, Situation } from '../store/transitions.js';
import { adoptVim } from './adopt-vim.js';
import { applyModification } from './modification.js';
import { followMonitors } from './monitors/follow.js';
import { concludeMonitoring } from './monitors/infra.js';

/** What changes along with an occurrence's state, in the same transaction. */
export async function consequencesOf(
  services: Services,
  to: LcmOperationState,
  situation: Situation,
): Promise<Consequences> {
  const own = await resultOf(services, to, situation);
  const monitored = await followMonitors(services, to, situation, own.instance);
  return monitored ? { ...own, instance: { ...own.instance, ...monitored } } : own;
}

async function resultOf(services: Services, to: LcmOperationState, situation: Situation): Promise<Consequences> {
  const { occurrence, plan, resources } = situation;
  if (isInfra(occurrence.operation)) return concludeMonitoring(services, to, situation);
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
  const { secrets, changedInfo } = infoAfter(store, situation, layout);
  return {
    instance: { ...secrets, ...(await putLayout(store, tx, instance._id, layout, plan.otherFlavours)) },
    occurrence: {
      changedInfo,
      ...warn(occurrence, lostInRebuild(previous?.specs ?? [], plan.before, resources)).occurrence,
    },
  };
}

/** From 2.7.1, an instantiation and a change of flavour may set members of the instance. A VNFC's own go with it. */
function infoAfter(
  store: Store,
  { instance, occurrence }: Situation,
  layout: Layout | undefined,
): { secrets: Partial<InstanceDoc>; changedInfo?: KeyValuePairs } {
  const { extensions, vnfConfigurableProperties } = requestOf(store, occurrence) as VnfInfoModificationRequest;
  const before = store.sealer.open(instance.secrets);
  const { info, changed } = patchInfo(before.info, { extensions, vnfConfigurableProperties });
  const ids = new Set(specsOf('server', layout?.specs ?? []).map(({ id }) => id));
  const vnfcProperties =
    info.vnfcProperties && Object.fromEntries(Object.entries(info.vnfcProperties).filter(([id]) => ids.has(id)));
  const secrets = secretFields(store, { ...before, info: { ...info, vnfcProperties } });
  return { secrets, changedInfo: Object.keys(changed).length > 0 ? withoutSecrets(changed) : undefined };
}

function warn({ warnings = [] }: OccurrenceDoc, losses: string[]): Consequences {
  return losses.length > 0 ? { occurrence: { warnings: capped([...warnings, ...losses]) } } : {};
}
