/** Alarms that outside tools raise and clear. */
import { randomUUID } from 'node:crypto';
import type { ExternalAlarmRequest } from '../../schemas/alarms.js';
import { Problem } from '../../schemas/errors.js';
import type { AlarmDoc } from '../../store/fm-pm-documents.js';
import type { Store } from '../../store/store.js';
import { clearAlarm, raiseAlarm, type AlarmKey } from '../alarms.js';
import { noSuchInstances } from '../pm/objects.js';

export function externalKey(vnfInstanceId: string, externalAlarmId: string): AlarmKey {
  return { vnfInstanceId, event: `external/${externalAlarmId}` };
}

/** While one is open under that `externalAlarmId`, it is the answer. */
export async function raiseExternalAlarm(store: Store, request: ExternalAlarmRequest): Promise<AlarmDoc> {
  const { managedObjectId, externalAlarmId = randomUUID(), rootCauseFaultyResource, ...members } = request;
  const facts = { ...members, ...rootCauseFaultyResource, externalAlarmId };
  const raised = await raiseAlarm(store, externalKey(managedObjectId, externalAlarmId), facts);
  if (raised) return raised.alarm;
  throw noSuchInstances('managedObjectId', [managedObjectId]);
}

/** Clears it on each VNF that has it. One that has been cleared already is no fault. */
export async function clearExternalAlarm(store: Store, externalAlarmId: string): Promise<void> {
  const ids = await store.alarms.distinct('managedObjectId', { externalAlarmId });
  if (ids.length === 0) {
    const cure = 'Give the externalAlarmId that it was raised with, and not its id.';
    throw new Problem('NotFound', `No alarm has the externalAlarmId ${externalAlarmId}. ${cure}`);
  }
  for (const id of ids) await clearAlarm(store, externalKey(id, externalAlarmId));
}
