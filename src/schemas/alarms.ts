/** Fault management (SOL003 7.5). */
import { z } from 'zod';
import { Id, optional } from './parse.js';
import { DateTime, Links, subscriptionOf } from './representations.js';
import { subscriptionRequestOf, VnfInstanceSubscriptionFilter } from './subscription.js';

/** Of an open alarm, the gravest first. */
export const Severity = z.enum(['CRITICAL', 'MAJOR', 'MINOR', 'WARNING', 'INDETERMINATE']);
export type Severity = z.infer<typeof Severity>;
export const PerceivedSeverity = z.enum([...Severity.options, 'CLEARED']);
export type PerceivedSeverity = z.infer<typeof PerceivedSeverity>;

export const EventType = z.enum([
  'COMMUNICATIONS_ALARM',
  'PROCESSING_ERROR_ALARM',
  'ENVIRONMENTAL_ALARM',
  'QOS_ALARM',
  'EQUIPMENT_ALARM',
]);
export type EventType = z.infer<typeof EventType>;

export const FaultyResourceType = z.enum(['COMPUTE', 'STORAGE', 'NETWORK']);
export type FaultyResourceType = z.infer<typeof FaultyResourceType>;

export const AckState = z.enum(['ACKNOWLEDGED', 'UNACKNOWLEDGED']);
export type AckState = z.infer<typeof AckState>;

const text = z.string();
const texts = z.array(text).optional();

/** SOL003 7.5.2.4, with SOL002's `vnfcInstanceIds` and ESC's `externalAlarmId`. */
export const Alarm = z
  .object({
    ...{ id: text, externalAlarmId: text.optional(), managedObjectId: text, vnfcInstanceIds: texts },
    rootCauseFaultyResource: z.object({
      faultyResource: z.object({ vimConnectionId: text.optional(), resourceId: text }),
      faultyResourceType: FaultyResourceType,
    }),
    ...{ alarmRaisedTime: DateTime, alarmChangedTime: DateTime.optional(), alarmClearedTime: DateTime.optional() },
    ...{ alarmAcknowledgedTime: DateTime.optional(), ackState: AckState, perceivedSeverity: PerceivedSeverity },
    ...{ eventTime: DateTime, eventType: EventType, faultType: text.optional(), probableCause: text },
    ...{ isRootCause: z.boolean(), correlatedAlarmIds: texts, faultDetails: texts, _links: Links },
  })
  .meta({ id: 'Alarm' });

/** SOL003 7.5.2.8. */
export const AlarmModifications = z
  .strictObject(
    { ackState: AckState },
    { error: ({ code }) => (code === 'unrecognized_keys' ? 'may hold only ackState' : undefined) },
  )
  .meta({ id: 'AlarmModifications' });

/** SOL002 7.5.2.7. Only its source clears an alarm. */
export const PerceivedSeverityRequest = z.object({ proposedPerceivedSeverity: Severity });

/** A time that MongoDB can hold and that `toISOString` writes with a four-digit year. */
export const Instant = z.iso
  .datetime({ offset: true, error: 'must be a time such as 2030-01-31T12:00:00Z' })
  .transform((time) => new Date(time))
  .refine((time) => time.getTime() >= 0 && time.getUTCFullYear() <= 9999, 'must be between 1970 and 9999');

/** An `Alarm` from an outside tool. What the VNFM assigns itself is ignored. */
export const ExternalAlarmRequest = z.object({
  externalAlarmId: optional(Id),
  managedObjectId: Id,
  vnfcInstanceIds: optional(z.array(Id).max(1000)),
  rootCauseFaultyResource: optional(
    z.object({
      faultyResource: optional(z.object({ vimConnectionId: optional(Id), resourceId: Id })),
      faultyResourceType: optional(FaultyResourceType),
    }),
  ),
  perceivedSeverity: Severity,
  eventTime: optional(Instant),
  eventType: EventType,
  faultType: optional(Id),
  probableCause: Id,
  isRootCause: optional(z.boolean()),
  correlatedAlarmIds: optional(z.array(Id).max(100)),
  faultDetails: optional(z.array(text.max(4096)).max(20)),
});
export type ExternalAlarmRequest = z.infer<typeof ExternalAlarmRequest>;

const Labels = z.record(text, text);

/** Version 4 of the body that Prometheus Alertmanager posts to a `webhook_config`. */
export const AlertmanagerWebhook = z.object({
  alerts: z.array(
    z.object({
      status: z.enum(['firing', 'resolved']),
      labels: Labels,
      annotations: optional(Labels),
      startsAt: optional(text),
      fingerprint: optional(text.max(256)),
    }),
  ),
});
export type Alert = z.infer<typeof AlertmanagerWebhook>['alerts'][number];

export const AlertsReceipt = z
  .object({ accepted: z.int(), ignored: z.array(z.object({ index: z.int(), detail: text })) })
  .meta({ id: 'AlertsReceipt' });
export type AlertsReceipt = z.infer<typeof AlertsReceipt>;

/** SOL003 7.5.3.2. */
export const FmNotificationsFilter = z.object({
  vnfInstanceSubscriptionFilter: optional(VnfInstanceSubscriptionFilter),
  notificationTypes: optional(
    z.array(z.enum(['AlarmNotification', 'AlarmClearedNotification', 'AlarmListRebuiltNotification'])),
  ),
  faultyResourceTypes: optional(z.array(FaultyResourceType)),
  perceivedSeverities: optional(z.array(PerceivedSeverity)),
  eventTypes: optional(z.array(EventType)),
  probableCauses: optional(z.array(Id)),
});
export type FmNotificationsFilter = z.infer<typeof FmNotificationsFilter>;

export const FmSubscriptionRequest = subscriptionRequestOf(FmNotificationsFilter);
export const FmSubscription = subscriptionOf('FmSubscription', FmNotificationsFilter);
