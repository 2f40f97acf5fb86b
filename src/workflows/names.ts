/** The names by which workflows are started, steered and searched. Open histories hold them, so they never change. */
import { defineSearchAttributeKey } from '@temporalio/common';
import type { OperationType } from '../schemas/lcm-states.js';

export const OPERATION_WORKFLOWS = {
  INSTANTIATE: 'instantiateVnf',
  TERMINATE: 'terminateVnf',
  SCALE: 'scaleVnf',
  SCALE_TO_LEVEL: 'scaleVnfToLevel',
  CHANGE_FLAVOUR: 'changeVnfFlavour',
  HEAL: 'healVnf',
  OPERATE: 'operateVnf',
  CHANGE_EXT_CONN: 'changeExtVnfConnectivity',
  MODIFY_INFO: 'modifyVnfInfo',
  ENABLE_MONITOR: 'operateVnfMonitoring',
  DISABLE_MONITOR: 'operateVnfMonitoring',
  REBOOT: 'operateVnfMonitoring',
  MONITORING_MIGRATION: 'migrateVnfMonitoring',
} as const satisfies Record<OperationType, string>;

export const DELIVERY_WORKFLOW = 'deliverNotifications';
export const MAIL_SIGNAL = 'mail';
export const SWEEP_WORKFLOW = 'sweepStrays';

/** Makes a waiting operation's workflow read its occurrence again. */
export const REFRESH_SIGNAL = 'refresh';

/** The type of the failure with which an update is refused. */
export const REFUSED = 'Conflict';

export const SEARCH = {
  instanceId: defineSearchAttributeKey('VnfInstanceId', 'KEYWORD'),
  instanceName: defineSearchAttributeKey('VnfInstanceName', 'KEYWORD'),
  operation: defineSearchAttributeKey('VnfOperation', 'KEYWORD'),
  state: defineSearchAttributeKey('VnfOperationState', 'KEYWORD'),
  vim: defineSearchAttributeKey('VnfVim', 'KEYWORD'),
};

/** Temporal refuses a search attribute of over 2 KiB, and with it the start or the workflow task that sets it. */
export function keyword(text: string): string {
  return text.slice(0, 255);
}
