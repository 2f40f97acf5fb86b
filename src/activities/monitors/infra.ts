/** The start and the end of the operations that ESC adds to ETSI's: those on VMs' monitors, and migration. */
import { loadPresent } from '../../clients/present.js';
import type { Services } from '../../clients/services.js';
import { byUid, remembered, specsOf } from '../../planning/layout.js';
import { afterMigration, afterVmOperation, subjectsOf } from '../../planning/vm-operation.js';
import type { LcmOperationState } from '../../schemas/lcm-states.js';
import type { InfraRequest } from '../../schemas/monitoring.js';
import { resolveAgent } from '../../store/agents.js';
import { getInstance, putLayout } from '../../store/instances.js';
import { Fenced, getCurrent, putPlan, requestOf, type OccurrenceRef } from '../../store/occurrences.js';
import type { Consequences, Situation } from '../../store/transitions.js';
import { modifiedVnfcs } from '../../store/views/resource-changes.js';
import type { Attempt } from '../supervise.js';

export async function planMonitoring(attempt: Attempt, ref: OccurrenceRef): Promise<void> {
  const { store } = attempt;
  const occurrence = await getCurrent(store, ref);
  const instance = await getInstance(store, occurrence.vnfInstanceId);
  const request = requestOf(store, occurrence) as InfraRequest;
  const { vnfd, layout, resources } = await loadPresent(attempt, instance);
  const { connections } = store.sealer.open(instance.secrets);
  const chosen = connections.find(({ id }) => id === instance.vimConnectionId);
  if (!layout || !chosen) throw new Fenced();

  const target =
    request.operation === 'MONITORING_MIGRATION'
      ? afterMigration(layout, { name: await resolveAgent(store, request.uri), uri: request.uri, key: request.key })
      : afterVmOperation(request, layout, resources, ref.id);
  // Refuses a key that names an input of another type.
  vnfd.flavour(target.flavourId, target.inputs);
  const plan = {
    ...{ before: resources, target, vim: { connections, chosen }, otherFlavours: vnfd.flavourIds.length > 1 },
    unprobed: await store.monitors.distinct('_id', { instanceId: instance._id, unable: { $exists: true } }),
  };
  await store.transaction((tx) => putPlan(store, tx, ref, plan));
}

/** The layout changes only with COMPLETED, so any other end brings the old agent back. */
export async function concludeMonitoring(
  { store }: Services,
  to: LcmOperationState,
  { tx, occurrence, instance, plan, resources }: Situation,
): Promise<Consequences> {
  if (to !== 'COMPLETED' || !plan?.target) return {};
  const { target, vim, otherFlavours } = plan;
  const existing = byUid(resources);
  const request = requestOf(store, occurrence) as InfraRequest;
  const subjects =
    request.operation === 'MONITORING_MIGRATION'
      ? specsOf('server', target.specs)
      : subjectsOf(request, target, resources);
  const layout = { ...target, specs: target.specs.map((spec) => remembered(spec, existing.get(spec.uid))) };
  const affected = subjects.flatMap(({ uid }) => existing.get(uid) ?? []);
  return {
    instance: await putLayout(store, tx, instance._id, layout, otherFlavours),
    occurrence: { resourceChanges: modifiedVnfcs(affected, vim.chosen.id) },
  };
}
