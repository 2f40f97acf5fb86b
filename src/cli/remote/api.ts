/** The API's paths, and its representations as the commands read them. */
import type { z } from 'zod';
import type { Alarm as AlarmSchema } from '../../schemas/alarms.js';
import type { OperationType } from '../../schemas/lcm-states.js';
import type { MonitorInfo } from '../../schemas/monitoring.js';
import type * as Shown from '../../schemas/representations.js';

export const LCM = '/vnflcm/v1';
export const INSTANCES = `${LCM}/vnf_instances`;
export const OCCURRENCES = `${LCM}/vnf_lcm_op_occs`;
export const EXT_INSTANCES = `${LCM}/ext/vnf_instances`;
export const EXT_OCCURRENCES = `${LCM}/ext/vnf_lcm_op_occs`;
export const CONNECTORS = `${LCM}/ext/vim_connectors`;
export const PACKAGES = '/vnfpkgm/v1/vnf_packages';
export const ALARMS = '/vnffm/v1/alarms';
export const AGENTS = '/vnfmon/v1/agents';

export const OPEN_OPERATION = '(in,operationState,STARTING,PROCESSING,ROLLING_BACK,FAILED_TEMP)';
export const OPEN_ALARM = '(neq,perceivedSeverity,CLEARED)';

export type Alarm = z.infer<typeof AlarmSchema>;
export type Connector = z.infer<typeof Shown.VimConnector>;
export type Instance = z.infer<typeof Shown.VnfInstance>;
export type Monitor = z.infer<typeof MonitorInfo>;
export type Package = z.infer<typeof Shown.VnfPkgInfo>;
export type Step = z.infer<typeof Shown.OperationStep>;
export type Occurrence = Omit<z.infer<typeof Shown.VnfLcmOpOcc>, 'operation' | 'resourceChanges'> & {
  operation: OperationType;
  resourceChanges?: Record<string, { id: string; changeType: string; metadata?: { vim_vm_name?: string } }[]>;
};

/** One expression of a filter (SOL013 5.2.2). */
export function where(operator: string, attribute: string, ...values: string[]): string {
  return `(${operator},${attribute},${values.map((value) => `'${value.replaceAll("'", "''")}'`).join()})`;
}

/** A list's path with a filter, and with a selector such as `all_fields`. */
export function query(path: string, expressions: (string | undefined | false)[], selector?: string): string {
  const filter = expressions.filter(Boolean).join(';');
  const parts = [filter && `filter=${encodeURIComponent(filter)}`, selector].filter(Boolean);
  return parts.length > 0 ? `${path}?${parts.join('&')}` : path;
}
