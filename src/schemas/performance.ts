/** Performance management (SOL003 6.5). */
import { z } from 'zod';
import { Instant } from './alarms.js';
import { Count, Id, oneOrMany, optional } from './parse.js';
import { DateTime, Links, subscriptionOf } from './representations.js';
import { subscriptionRequestOf, VnfInstanceSubscriptionFilter } from './subscription.js';

const MAX_PERIOD_SECONDS = 366 * 86_400;
const MAX_VALUES_PER_ENTRY = 10_000;
const MAX_PUSHED_VALUES = 5000;

const text = z.string();
const Link = z.object({ href: text });
const Names = optional(z.array(Id).max(100));
const Period = Count.pipe(z.int().min(1).max(MAX_PERIOD_SECONDS));

/** SOL003 6.5.2.6. */
export const CreatePmJobRequest = z.object({
  objectInstanceIds: z.array(Id).min(1).max(1000),
  criteria: z
    .object({
      performanceMetric: Names,
      performanceMetricGroup: Names,
      collectionPeriod: Period,
      reportingPeriod: Period,
      reportingBoundary: optional(Instant),
    })
    .refine(
      ({ performanceMetric, performanceMetricGroup }) =>
        [performanceMetric, performanceMetricGroup].some((names) => names?.length),
      'must name a performanceMetric or a performanceMetricGroup; "default" is all of a VNF’s KPIs',
    )
    .refine(({ collectionPeriod, reportingPeriod }) => reportingPeriod % collectionPeriod === 0, {
      path: ['reportingPeriod'],
      error: 'must be a multiple of collectionPeriod',
    })
    .refine(({ collectionPeriod, reportingPeriod }) => reportingPeriod <= MAX_VALUES_PER_ENTRY * collectionPeriod, {
      path: ['reportingPeriod'],
      error: `may be at most ${MAX_VALUES_PER_ENTRY} times collectionPeriod`,
    }),
});

/** SOL003 6.5.2.7. */
export const PmJob = z
  .object({
    id: text,
    objectInstanceIds: z.array(text),
    criteria: z.object({
      ...{ performanceMetric: z.array(text).optional(), performanceMetricGroup: z.array(text).optional() },
      ...{ collectionPeriod: z.int(), reportingPeriod: z.int(), reportingBoundary: DateTime.optional() },
    }),
    reports: z.array(z.object({ href: text, readyTime: DateTime, expiryTime: DateTime, fileSize: z.int() })).optional(),
    _links: z.object({ self: Link, objects: z.array(Link) }),
  })
  .meta({ id: 'PmJob' });

const ReportEntry = z.object({
  ...{ objectType: text, objectInstanceId: text, subObjectInstanceId: text.optional() },
  ...{ performanceMetric: text, eventName: text.optional() },
  performanceValues: z.array(z.object({ timeStamp: DateTime, value: z.unknown() })),
});
export type ReportEntry = z.infer<typeof ReportEntry>;

/** SOL003 6.5.2.10, with the VNFC in 2.7.1's `subObjectInstanceId`, and the KPI in `eventName`. */
export const PerformanceReport = z.object({ entries: z.array(ReportEntry) }).meta({ id: 'PerformanceReport' });

const PushedValue = z.object({
  timeStamp: Instant,
  value: z.unknown().refine((value) => value !== undefined && value !== null, 'is missing: give a number, or any JSON'),
});

/** A `PerformanceReport` from an outside collector. */
export const PushedReport = z.object({
  entries: z
    .array(
      z.object({
        ...{ objectType: optional(Id), objectInstanceId: Id, subObjectInstanceId: optional(Id) },
        ...{ performanceMetric: Id, performanceValues: z.array(PushedValue).min(1) },
      }),
    )
    .min(1)
    .refine(
      (entries) => entries.flatMap(({ performanceValues }) => performanceValues).length <= MAX_PUSHED_VALUES,
      `may hold ${MAX_PUSHED_VALUES} values in all: send several reports`,
    ),
});

/** SOL003 6.5.3.4. */
const ThresholdCriteria = z.object({
  performanceMetric: Id,
  thresholdType: z.literal('SIMPLE'),
  simpleThresholdDetails: z.object({ thresholdValue: z.number(), hysteresis: z.number().min(0) }),
});

/** SOL003 6.5.2.8. */
export const CreateThresholdRequest = z.object({ objectInstanceId: Id, criteria: ThresholdCriteria });

/** SOL003 6.5.2.9. */
export const Threshold = z
  .object({ id: text, objectInstanceId: text, criteria: ThresholdCriteria, _links: Links })
  .meta({ id: 'Threshold' });

const PmNotificationType = z.enum(['ThresholdCrossedNotification', 'PerformanceInformationAvailableNotification']);
export type PmNotificationType = z.infer<typeof PmNotificationType>;

/** SOL003 6.5.3.2. */
export const PmNotificationsFilter = z.object({
  vnfInstanceSubscriptionFilter: optional(VnfInstanceSubscriptionFilter),
  // ETSI's OpenAPI document has a single string here, and so have the clients that were made from it.
  notificationTypes: optional(oneOrMany(z.array(PmNotificationType))),
});
export type PmNotificationsFilter = z.infer<typeof PmNotificationsFilter>;

export const PmSubscriptionRequest = subscriptionRequestOf(PmNotificationsFilter);
export const PmSubscription = subscriptionOf('PmSubscription', PmNotificationsFilter);
