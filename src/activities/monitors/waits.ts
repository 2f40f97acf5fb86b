import type { Services } from '../../clients/services.js';
import type { Step } from '../../planning/diff.js';
import { awaitsLiveness, withWaits } from '../../planning/liveness.js';
import { waitsOf } from '../../planning/waits.js';
import type { HealVnfRequest } from '../../schemas/lcm-requests.js';
import type { OccurrenceDoc, Plan } from '../../store/documents.js';
import { getInstance } from '../../store/instances.js';
import { requestOf } from '../../store/occurrences.js';

/** Adds a wait for each VM with a liveness KPI that the operation boots, be it in this attempt or an earlier one. */
export async function addWaits(
  { store, descriptors, settings }: Services,
  occurrence: OccurrenceDoc,
  { before, target }: Plan,
  steps: Step[],
): Promise<Step[]> {
  const { operation, vnfInstanceId } = occurrence;
  if (!target?.monitoring || !awaitsLiveness(operation)) return steps;
  const { descriptorId } = await getInstance(store, vnfInstanceId);
  const flavour = (await descriptors.get(descriptorId)).flavour(target.flavourId, target.inputs);
  const heal = operation === 'HEAL' ? (requestOf(store, occurrence) as HealVnfRequest) : undefined;
  return withWaits(
    steps,
    waitsOf(operation, flavour, before, target, { metrics: settings['monitoring.metrics'], heal }),
  );
}
