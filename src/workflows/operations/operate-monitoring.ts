import type { LcmOperationState } from '../../schemas/lcm-states.js';
import { runOperation } from '../frame.js';
import { activity } from '../proxies.js';

/** Enables or disables the monitors of a VNF's VMs, or reboots those. It needs no grant, and a failure is final. */
export function operateVnfMonitoring(occurrenceId: string): Promise<LcmOperationState> {
  return runOperation(occurrenceId, {
    start: (operation) => activity('choose the VMs').planMonitoring(operation.ref),
  });
}
