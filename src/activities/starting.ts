import { loadPresent } from '../clients/present.js';
import { intentOf } from '../planning/intent-of.js';
import type { Intent, Present } from '../planning/intent.js';
import type { Circumstances } from '../planning/target.js';
import type { Task } from '../schemas/lcm-requests.js';
import type { InstanceDoc, OccurrenceDoc } from '../store/documents.js';
import { getInstance } from '../store/instances.js';
import { getCurrent, requestOf, type OccurrenceRef } from '../store/occurrences.js';
import type { Attempt } from './supervise.js';

export interface Starting {
  occurrence: OccurrenceDoc;
  instance: InstanceDoc;
  task: Task;
  present: Present;
  intent: Intent;
  circumstances: Omit<Circumstances, 'draft'>;
}

/** What both the draft plan and the final one start from. */
export async function loadStarting(attempt: Attempt, ref: OccurrenceRef): Promise<Starting> {
  const { store, settings } = attempt;
  const occurrence = await getCurrent(store, ref);
  const instance = await getInstance(store, occurrence.vnfInstanceId);
  const task = { operation: occurrence.operation, request: requestOf(store, occurrence) } as Task;
  const present = await loadPresent(attempt, instance);
  const vnfName = /[a-z0-9]/i.test(instance.vnfInstanceName ?? '')
    ? (instance.vnfInstanceName ?? '')
    : `vnf-${instance._id.slice(0, 8)}`;
  const circumstances = { occurrenceId: ref.id, vnfName, softAffinity: settings['placement.softAffinity'] };
  return { occurrence, instance, task, present, intent: intentOf(task, present), circumstances };
}
