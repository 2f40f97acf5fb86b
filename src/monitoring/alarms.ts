/** Raising and clearing alarms. Each function may be repeated, and joins the caller's transaction if given one. */
import { randomUUID } from 'node:crypto';
import type { EventType, FaultyResourceType, Severity } from '../schemas/alarms.js';
import { FORMAT, readable } from '../store/documents.js';
import type { AlarmDoc } from '../store/fm-pm-documents.js';
import { identitiesOf } from '../store/outbox.js';
import type { Store, Tx } from '../store/store.js';
import { changeAlarm, closeAlarm, announceAlarm } from './fm/changes.js';

/** At most one alarm is open for each key. It is about a VNF or one of its VNFCs, or else about something else. */
export type AlarmKey =
  | { vnfInstanceId: string; vnfcId?: string; event: string }
  /** `subject`, such as an agent's name, is shown as the `managedObjectId`. */
  | { subject: string; event: string };

export interface AlarmFacts {
  perceivedSeverity: Severity;
  eventType: EventType;
  /** Such as `VM_DOWN`. */
  probableCause: string;
  faultType?: string;
  /** Sentences for people. They may hold no secret. */
  faultDetails?: string[];
  /** Now, by default. */
  eventTime?: Date;
  /** True by default. */
  isRootCause?: boolean;
  /** `COMPUTE` by default. */
  faultyResourceType?: FaultyResourceType;
  /** By default the VM of the VNFC. */
  faultyResource?: { vimConnectionId?: string; resourceId: string };
  /** For a `subject`: the VNFs that it affects, so that those who subscribed only to them are told too. */
  affectedInstanceIds?: string[];
  /** By default the key's. */
  vnfcInstanceIds?: string[];
  correlatedAlarmIds?: string[];
  externalAlarmId?: string;
}

const MAX_AFFECTED = 10_000;

/**
 * Opens an alarm and notifies it. If one is open under that key, only a new severity changes it and is notified.
 * Returns nothing, and raises nothing, for an instance that does not exist.
 */
export async function raiseAlarm(
  store: Store,
  key: AlarmKey,
  facts: AlarmFacts,
  tx?: Tx,
): Promise<{ alarm: AlarmDoc; created: boolean } | undefined> {
  if (!tx) return store.transaction((own) => raiseAlarm(store, key, facts, own));
  const open = readable(await store.alarms.findOne({ openKey: textOf(key) }, tx));
  if (open) {
    const { perceivedSeverity, faultDetails = open.faultDetails } = facts;
    if (open.raisedSeverity === perceivedSeverity) return { alarm: open, created: false };
    const changes = { perceivedSeverity, raisedSeverity: perceivedSeverity, faultDetails };
    return { alarm: await changeAlarm(store, tx, open, changes), created: false };
  }
  const alarm = await newAlarm(store, tx, key, facts);
  if (!alarm) return undefined;
  await store.alarms.insertOne(alarm, tx);
  await announceAlarm(store, tx, alarm);
  return { alarm, created: true };
}

/** Returns whether one was open. */
export async function clearAlarm(store: Store, key: AlarmKey, tx?: Tx): Promise<boolean> {
  return (await clearAll(store, { openKey: textOf(key) }, tx)) > 0;
}

/**
 * Clears the open alarms of an instance, or those that are about nothing but the given VNFCs of it, and returns how
 * many they were. Those from outside tools are among them.
 */
export function clearAlarmsOf(store: Store, vnfInstanceId: string, vnfcIds?: string[]): Promise<number> {
  const only = vnfcIds && { vnfcInstanceIds: { $in: vnfcIds, $not: { $elemMatch: { $nin: vnfcIds } } } };
  return clearAll(store, { vnfInstanceId, openKey: { $exists: true }, ...only });
}

async function clearAll(store: Store, query: object, tx?: Tx): Promise<number> {
  if (!tx) {
    const any = await store.alarms.findOne(query, { projection: { _id: 1 } });
    return any ? store.transaction((own) => clearAll(store, query, own)) : 0;
  }
  const open = await store.alarms.find(query, tx).toArray();
  for (const alarm of open) await closeAlarm(store, tx, readable(alarm));
  return open.length;
}

function textOf(key: AlarmKey): string {
  return JSON.stringify('subject' in key ? [key.subject, key.event] : [key.vnfInstanceId, key.vnfcId ?? '', key.event]);
}

async function newAlarm(store: Store, tx: Tx, key: AlarmKey, facts: AlarmFacts): Promise<AlarmDoc | undefined> {
  const { affectedInstanceIds = [], faultyResource, faultyResourceType = 'COMPUTE', ...members } = facts;
  const { vnfInstanceId, vnfcId } = 'subject' in key ? { vnfInstanceId: undefined, vnfcId: undefined } : key;
  const managedObjectId = 'subject' in key ? key.subject : key.vnfInstanceId;
  const ids = vnfInstanceId === undefined ? affectedInstanceIds.slice(0, MAX_AFFECTED) : [vnfInstanceId];
  const vnfs = await identitiesOf(store, ids, tx);
  if (vnfInstanceId !== undefined && vnfs.length === 0) return undefined;

  const vnfcInstanceIds = facts.vnfcInstanceIds ?? (vnfcId === undefined ? undefined : [vnfcId]);
  const [first] = vnfcInstanceIds ?? [];
  const server =
    vnfInstanceId === undefined || first === undefined
      ? undefined
      : await store.resources.findOne({ instanceId: vnfInstanceId, 'spec.kind': 'server', 'spec.id': first }, tx);
  // ETSI's schema demands a resource and its VIM even of an alarm that has neither.
  const handle = {
    vimConnectionId: faultyResource?.vimConnectionId ?? vnfs[0]?.vimConnectionId ?? '',
    resourceId: faultyResource?.resourceId ?? server?.vimId ?? first ?? managedObjectId,
  };
  const now = new Date();
  return {
    ...members,
    ...{ _id: randomUUID(), format: FORMAT, version: 1, openKey: textOf(key), vnfInstanceId, vnfs },
    ...{ managedObjectId, vnfcInstanceIds, rootCauseFaultyResource: { faultyResource: handle, faultyResourceType } },
    ...{ alarmRaisedTime: now, eventTime: facts.eventTime ?? now, isRootCause: facts.isRootCause ?? true },
    ...{ ackState: 'UNACKNOWLEDGED', raisedSeverity: facts.perceivedSeverity },
  };
}
