/** ESC's extensions for monitoring: VM operations, migration, and the names of agents. */
import { z } from 'zod';
import { Problem } from './errors.js';
import { Id, KeyValuePairs, oneOrMany, optional } from './parse.js';
import { DateTime, VnfLcmOpOcc } from './representations.js';
import { InfraOperationType } from './lcm-states.js';

/** The built-in agent. */
export const LOCAL_AGENT = 'local_mona';
/** In place of an agent: the KPI is not watched. */
export const NO_AGENT = 'none';

/** From `dmonaName://NAME`, `dmona://NAME` or the bare name. A URL parser would change its case. */
export function agentNameIn(uri: string | undefined): string {
  if (!uri) return LOCAL_AGENT;
  const name = /^(?:dmona(?:name)?:\/\/)?([^/\p{Cc}]{1,255})\/?$/iu.exec(uri.trim())?.[1];
  if (name !== undefined) return name;
  const cure = `Write dmonaName://NAME, or dmonaName://${LOCAL_AGENT} for the built-in one.`;
  throw new Problem('InvalidRequest', `The monitoring agent's URI is malformed. ${cure}`);
}

const VnfcIds = optional(oneOrMany(z.array(Id)));

export const VmOperationRequest = z.object({
  operation: z.preprocess(
    (name) => (typeof name === 'string' ? name.toUpperCase().replace(/_MONITORING$/, '_MONITOR') : name),
    InfraOperationType.exclude(['MONITORING_MIGRATION']),
  ),
  vnfcInstanceIds: VnfcIds,
  vnfcInstanceId: VnfcIds,
  additionalParams: optional(
    z.preprocess((value) => (Array.isArray(value) && value.length === 0 ? {} : value), KeyValuePairs),
  ),
});

/** ESC's guide prints both spellings. */
export const VnfMonitoring = z
  .object({ monitoringAgent: optional(Id), monitoring_agent: optional(Id), key: optional(Id) })
  .refine((body) => body.monitoringAgent ?? body.monitoring_agent, {
    path: ['monitoringAgent'],
    error: 'is missing: give dmonaName://NAME',
  });

/** The `request` of such an occurrence. */
export type InfraRequest =
  | { operation: z.infer<typeof VmOperationRequest>['operation']; vnfcIds: string[] }
  | { operation: 'MONITORING_MIGRATION'; uri: string; key?: string };

export const InfraOpOcc = VnfLcmOpOcc.extend({ operation: InfraOperationType }).meta({ id: 'InfraOpOcc' });

export const MonitoringAgent = z
  .object({
    id: z.string(),
    state: z.enum(['ALIVE', 'SILENT']),
    lastSeenTime: DateTime.optional(),
    /** Whether too many of its VMs are silent for any to be healed. */
    braked: z.boolean(),
    monitors: z.int(),
    /** Only in a single agent's representation. */
    vnfInstanceIds: z.array(z.string()).optional(),
  })
  .meta({ id: 'MonitoringAgent' });
export type MonitoringAgent = z.infer<typeof MonitoringAgent>;

export const MonitorInfo = z
  .object({
    vnfcInstanceId: z.string(),
    label: z.string(),
    eventName: z.string(),
    agent: z.string(),
    state: z.enum(['ON', 'STOPPED', 'DISABLED', 'CHANGING', 'FAILED']),
    verdict: z.boolean().optional(),
    verdictTime: DateTime.optional(),
    value: z.number().optional(),
    source: z.enum(['probe', 'vim']).optional(),
    unable: z.string().optional(),
  })
  .meta({ id: 'MonitorInfo' });
