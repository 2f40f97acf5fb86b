/** What an operator wants at a glance, and ETSI's representations spread over several resources. */
import { z } from 'zod';
import { Alarm, Severity } from './alarms.js';
import { ROLES } from './client.js';
import { LcmOperationState, OperationType } from './lcm-states.js';
import { DateTime, Links, VnfInstance, VnfLcmOpOcc } from './representations.js';

const text = z.string();
const maybe = text.optional();

/** `clientId` is absent while the API has no authentication. */
export const CallerInfo = z.object({ clientId: maybe, role: z.enum(ROLES) }).meta({ id: 'CallerInfo' });

export const Totals = z
  .object({
    vnfInstances: z.int(),
    ...{ runningOperations: z.int(), waitingOperations: z.int() },
    ...{ openAlarms: z.int(), unacknowledgedAlarms: z.int() },
  })
  .meta({ id: 'Totals' });
export type Totals = z.infer<typeof Totals>;

/** The first that applies. docs/console.md defines each. */
export const Health = z.enum([
  ...(['BLOCKED', 'CRITICAL', 'DEGRADED', 'CHANGING', 'INCOMPLETE'] as const),
  ...(['NOT_INSTANTIATED', 'STOPPED', 'UNMONITORED', 'HEALTHY'] as const),
]);
export type Health = z.infer<typeof Health>;

export const InstanceIdentity = VnfInstance.pick({
  ...{ id: true, vnfInstanceName: true, vnfInstanceDescription: true, vnfdId: true, vnfProvider: true },
  ...{ vnfProductName: true, vnfSoftwareVersion: true, instantiationState: true },
}).extend({ createdAt: DateTime, _links: Links });

export const InstanceStatus = z.object({
  health: Health,
  vms: z.int(),
  openAlarms: z.int(),
  openOperation: z.object({ id: text, operation: OperationType, operationState: LcmOperationState }).optional(),
});
export type InstanceStatus = z.infer<typeof InstanceStatus>;

export const InstanceSummary = InstanceIdentity.extend(InstanceStatus.shape).meta({ id: 'InstanceSummary' });

export const Topology = z.object({
  vms: z.array(
    z.object({
      ...{ id: text, label: text, vduId: text, resourceId: text, zone: maybe },
      /** As recorded. The VIM is not asked. */
      state: z.enum(['BUILDING', 'BROKEN', 'STARTED', 'STOPPED']),
      /** Of the gravest open alarm that names it. */
      severity: Severity.optional(),
      ports: z.array(z.object({ cpdId: text, networkId: text, addresses: z.array(text) })),
      volumes: z.array(z.object({ name: text, sizeGiB: z.number() })),
    }),
  ),
  /** `id` is the VIM's. A network is `external` unless it is made and deleted with the VNF. */
  networks: z.array(z.object({ id: text, name: text, vimName: maybe, external: z.boolean() })),
});
export type Topology = z.infer<typeof Topology>;

export const InstanceOverview = InstanceSummary.extend({
  ...{ flavourId: maybe, vnfState: z.enum(['STARTED', 'STOPPED']).optional(), vimId: maybe },
  aspects: z.array(z.object({ aspectId: text, scaleLevel: z.int(), maxScaleLevel: z.int().optional() })),
  topology: Topology,
}).meta({ id: 'InstanceOverview' });

export const AnyOpOcc = VnfLcmOpOcc.extend({ operation: OperationType });
export const NamedOpOcc = AnyOpOcc.extend({ vnfInstanceName: maybe }).meta({ id: 'NamedOpOcc' });
export const NamedAlarm = Alarm.extend({ vnfInstanceName: maybe }).meta({ id: 'NamedAlarm' });

export const KpiHistory = z
  .object({
    eventName: text,
    /** The collector's type, such as `CPU_LOAD`. */
    metric: maybe,
    /** The value of its indicator. */
    value: z.number(),
    series: z.array(
      z.object({
        ...{ vnfcInstanceId: text, label: maybe },
        samples: z.array(z.object({ time: DateTime, value: z.number() })),
      }),
    ),
  })
  .meta({ id: 'KpiHistory' });
export type KpiHistory = z.infer<typeof KpiHistory>;
