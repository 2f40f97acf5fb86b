import type { Services } from '../../clients/services.js';
import type { Step } from '../../planning/diff.js';
import { awaitsLiveness, bootedBy, remediesOf, withWaits } from '../../planning/liveness.js';
import type { HealVnfRequest } from '../../schemas/lcm-requests.js';
import type { OccurrenceDoc, Plan } from '../../store/documents.js';
import { getInstance } from '../../store/instances.js';
import { requestOf } from '../../store/occurrences.js';
import { watched } from './watched.js';

/** Adds a wait for each VM with a liveness KPI that the operation boots, be it in this attempt or an earlier one. */
export async function addWaits(
  services: Services,
  occurrence: OccurrenceDoc,
  { before, target }: Plan,
  steps: Step[],
): Promise<Step[]> {
  const { store } = services;
  const { operation, vnfInstanceId } = occurrence;
  if (!target?.monitoring || !awaitsLiveness(operation)) return steps;
  const { flavour, watches } = await watched(services, await getInstance(store, vnfInstanceId), target, []);
  const awaited = new Set(
    watches.filter(({ rules, state }) => rules.liveness && state === 'ON').map(({ vnfcId }) => vnfcId),
  );
  const heal = operation === 'HEAL' ? (requestOf(store, occurrence) as HealVnfRequest) : undefined;
  const waits = bootedBy(before, target.specs)
    .filter(({ id }) => awaited.has(id))
    .map((spec) => ({ spec, remedies: operation === 'REBOOT' ? [] : remediesOf(flavour, spec, heal) }));
  return withWaits(steps, waits);
}
