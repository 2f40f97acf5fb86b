/** What an operator does with an alarm. */
import { checkIfMatch } from '../../lifecycle/preconditions.js';
import { AlarmModifications, PerceivedSeverityRequest } from '../../schemas/alarms.js';
import { Problem } from '../../schemas/errors.js';
import { parse } from '../../schemas/parse.js';
import { readable } from '../../store/documents.js';
import type { AlarmDoc } from '../../store/fm-pm-documents.js';
import type { Store, Tx } from '../../store/store.js';
import { changeAlarm, saveAlarm } from './changes.js';

export async function getAlarm(store: Store, id: string, tx?: Tx): Promise<AlarmDoc> {
  const alarm = readable(await store.alarms.findOne({ _id: id }, tx));
  if (alarm) return alarm;
  throw new Problem('NotFound', `There is no alarm ${id}. GET /vnffm/v1/alarms lists them.`);
}

/** SOL003 7.4.3.3.4. */
export function acknowledgeAlarm(store: Store, id: string, body: unknown, ifMatch?: string): Promise<AlarmDoc> {
  return store.transaction(async (tx) => {
    const alarm = await getAlarm(store, id, tx);
    const { ackState } = parse(AlarmModifications, body, 'AlarmModifications');
    checkIfMatch(alarm, ifMatch, 'alarm');
    if (alarm.ackState === ackState)
      throw new Problem('Conflict', `Alarm ${id} is ${ackState} already. There is nothing to do.`);
    const alarmAcknowledgedTime = ackState === 'ACKNOWLEDGED' ? new Date() : undefined;
    return saveAlarm(store, tx, alarm, { ackState, alarmAcknowledgedTime });
  });
}

/** SOL002 7.4.4.3.1. */
export function escalateAlarm(store: Store, id: string, body: unknown): Promise<void> {
  return store.transaction(async (tx) => {
    const alarm = await getAlarm(store, id, tx);
    const { proposedPerceivedSeverity: perceivedSeverity } = parse(
      PerceivedSeverityRequest,
      body,
      'PerceivedSeverityRequest',
    );
    if (alarm.openKey === undefined)
      throw new Problem('Conflict', `Alarm ${id} has been cleared. Only an open alarm can be escalated.`);
    if (perceivedSeverity !== alarm.perceivedSeverity) await changeAlarm(store, tx, alarm, { perceivedSeverity });
  });
}
