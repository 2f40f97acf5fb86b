/** The changes of a stored alarm, each with its notification. */
import type { FmNotificationsFilter, PerceivedSeverity } from '../../schemas/alarms.js';
import { fmPmLinks } from '../../schemas/fm-pm-links.js';
import type { AlarmDoc } from '../../store/fm-pm-documents.js';
import { postTo, type Audience } from '../../store/outbox.js';
import type { Store, Tx } from '../../store/store.js';
import { allows } from '../../store/subscription-filter.js';
import { alarmView } from '../../store/views/alarm-view.js';

/** `before` is the severity that it had, whose subscribers learn of the change too. */
export function announceAlarm(store: Store, tx: Tx, alarm: AlarmDoc, before?: PerceivedSeverity): Promise<void> {
  const notificationType = 'AlarmNotification';
  const members = { notificationType, alarm: alarmView(alarm, '') };
  return postTo(store, tx, audienceOf(alarm, notificationType, before), members);
}

export async function changeAlarm(
  store: Store,
  tx: Tx,
  alarm: AlarmDoc,
  changes: Partial<AlarmDoc>,
): Promise<AlarmDoc> {
  const changed = await saveAlarm(store, tx, alarm, { ...changes, alarmChangedTime: new Date() });
  await announceAlarm(store, tx, changed, alarm.perceivedSeverity);
  return changed;
}

export async function closeAlarm(store: Store, tx: Tx, alarm: AlarmDoc): Promise<void> {
  const now = new Date();
  const times = { alarmChangedTime: now, alarmClearedTime: now };
  const cleared = await saveAlarm(store, tx, alarm, {
    ...times,
    perceivedSeverity: 'CLEARED',
    openKey: undefined,
    vnfs: [],
  });
  const notificationType = 'AlarmClearedNotification';
  const members = {
    ...{ notificationType, alarmId: alarm._id, alarmClearedTime: now },
    _links: { alarm: fmPmLinks.alarm('', alarm._id) },
  };
  await postTo(
    store,
    tx,
    audienceOf({ ...cleared, vnfs: alarm.vnfs }, notificationType, alarm.perceivedSeverity),
    members,
  );
}

/** Tells nobody. A member that `changes` sets to undefined is removed. */
export async function saveAlarm(store: Store, tx: Tx, alarm: AlarmDoc, changes: Partial<AlarmDoc>): Promise<AlarmDoc> {
  const changed = { ...alarm, ...changes, version: alarm.version + 1 };
  await store.alarms.replaceOne({ _id: alarm._id }, changed, tx);
  return changed;
}

function audienceOf(alarm: AlarmDoc, type: string, before?: PerceivedSeverity): Audience<FmNotificationsFilter> {
  const severities = [alarm.perceivedSeverity, alarm.raisedSeverity, before];
  return {
    apiName: 'vnffm',
    instances: alarm.vnfs,
    wants: (filter) =>
      allows(filter.notificationTypes, type) &&
      allows(filter.faultyResourceTypes, alarm.rootCauseFaultyResource.faultyResourceType) &&
      allows(filter.eventTypes, alarm.eventType) &&
      allows(filter.probableCauses, alarm.probableCause) &&
      severities.some((severity) => allows(filter.perceivedSeverities, severity)),
  };
}
