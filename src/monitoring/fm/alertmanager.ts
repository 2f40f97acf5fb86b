/** Prometheus Alertmanager's alerts as external alarms. */
import { createHash } from 'node:crypto';
import {
  EventType,
  Instant,
  Severity,
  type Alert,
  type AlertsReceipt,
  type ExternalAlarmRequest,
} from '../../schemas/alarms.js';
import { isProblem, Problem } from '../../schemas/errors.js';
import type { Store } from '../../store/store.js';
import { clearAlarm } from '../alarms.js';
import { externalKey, raiseExternalAlarm } from './external.js';

/** The usual values of the label `severity` that are not ETSI's too. */
const SEVERITIES = new Map<string, Severity>([
  ['PAGE', 'CRITICAL'],
  ['ERROR', 'MAJOR'],
  ['INFO', 'WARNING'],
]);
const MAX_LENGTH = 1024;

/** Alertmanager sends alerts in groups, and drops a group that is refused. So one unfit alert is only left out. */
export async function takeAlerts(store: Store, alerts: Alert[]): Promise<AlertsReceipt> {
  const ignored: AlertsReceipt['ignored'] = [];
  for (const [index, alert] of alerts.entries()) {
    try {
      await take(store, alert);
    } catch (error) {
      if (!isProblem(error, 'InvalidRequest')) throw error;
      ignored.push({ index, detail: error.message.replace('managedObjectId', 'The label vnf_instance_id') });
    }
  }
  return { accepted: alerts.length - ignored.length, ignored };
}

async function take(store: Store, alert: Alert): Promise<void> {
  const managedObjectId = textOf(alert, 'vnf_instance_id');
  if (managedObjectId === undefined)
    throw new Problem('InvalidRequest', 'The alert has no label vnf_instance_id. Add it to the rule or the target.');
  const externalAlarmId = alert.fingerprint || fingerprintOf(alert);
  if (alert.status === 'resolved') await clearAlarm(store, externalKey(managedObjectId, externalAlarmId));
  else await raiseExternalAlarm(store, { managedObjectId, externalAlarmId, ...factsOf(alert) });
}

function factsOf(alert: Alert): Omit<ExternalAlarmRequest, 'managedObjectId'> {
  const severity = textOf(alert, 'perceived_severity', 'severity')?.toUpperCase() ?? '';
  const vnfcId = textOf(alert, 'vnfc_id', 'vnfc_info_id');
  const details = ['summary', 'description', 'fault_details'].flatMap((name) => textOf(alert, name) ?? []);
  return {
    perceivedSeverity: Severity.safeParse(severity).data ?? SEVERITIES.get(severity) ?? 'INDETERMINATE',
    eventType: EventType.safeParse(textOf(alert, 'event_type')?.toUpperCase()).data ?? 'PROCESSING_ERROR_ALARM',
    probableCause: textOf(alert, 'probable_cause', 'alertname') ?? 'ALERT',
    faultType: textOf(alert, 'fault_type', 'alertname'),
    faultDetails: details.length > 0 ? details : undefined,
    vnfcInstanceIds: vnfcId === undefined ? undefined : [vnfcId],
    eventTime: Instant.safeParse(alert.startsAt).data,
  };
}

/** The first of these that is a label or an annotation. To Prometheus, an empty one is absent. */
function textOf({ labels, annotations = {} }: Alert, ...names: string[]): string | undefined {
  const found = names.flatMap((name) => [labels[name], annotations[name]]).find(Boolean);
  return found?.slice(0, MAX_LENGTH);
}

/** Old releases send none. Its labels are what identifies an alert. */
function fingerprintOf({ labels }: Alert): string {
  const sorted = Object.keys(labels)
    .sort()
    .map((name) => [name, labels[name]]);
  return createHash('sha256').update(JSON.stringify(sorted)).digest('hex').slice(0, 16);
}
