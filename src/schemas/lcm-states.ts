import { z } from 'zod';

/** SOL003 5.5.4.5. */
export const LcmOperationType = z.enum([
  'INSTANTIATE',
  'SCALE',
  'SCALE_TO_LEVEL',
  'CHANGE_FLAVOUR',
  'TERMINATE',
  'HEAL',
  'OPERATE',
  'CHANGE_EXT_CONN',
  'MODIFY_INFO',
]);
export type LcmOperationType = z.infer<typeof LcmOperationType>;

/** ESC's additions. They need no grant, and a client that knows only SOL003 never meets them. */
export const InfraOperationType = z.enum(['ENABLE_MONITOR', 'DISABLE_MONITOR', 'REBOOT', 'MONITORING_MIGRATION']);
export type InfraOperationType = z.infer<typeof InfraOperationType>;

export const OperationType = z.enum([...LcmOperationType.options, ...InfraOperationType.options]);
export type OperationType = z.infer<typeof OperationType>;

export function isInfra(operation: OperationType): operation is InfraOperationType {
  return InfraOperationType.options.some((one) => one === operation);
}

/** SOL003 5.5.4.6. */
export const LcmOperationState = z.enum([
  'STARTING',
  'PROCESSING',
  'COMPLETED',
  'FAILED_TEMP',
  'FAILED',
  'ROLLING_BACK',
  'ROLLED_BACK',
]);
export type LcmOperationState = z.infer<typeof LcmOperationState>;

/** The ways out of FAILED_TEMP. */
export type Decision = 'retry' | 'rollback' | 'fail';

/** SOL003 5.6.2. */
export const NEXT_STATES: Record<LcmOperationState, LcmOperationState[]> = {
  STARTING: ['PROCESSING', 'ROLLED_BACK'],
  PROCESSING: ['COMPLETED', 'FAILED_TEMP', 'ROLLING_BACK'],
  ROLLING_BACK: ['ROLLED_BACK', 'FAILED_TEMP'],
  FAILED_TEMP: ['PROCESSING', 'ROLLING_BACK', 'FAILED'],
  COMPLETED: [],
  FAILED: [],
  ROLLED_BACK: [],
};

export function isFinal(state: LcmOperationState): boolean {
  return NEXT_STATES[state].length === 0;
}

export function isRunning(state: LcmOperationState): boolean {
  return !isFinal(state) && state !== 'FAILED_TEMP';
}
