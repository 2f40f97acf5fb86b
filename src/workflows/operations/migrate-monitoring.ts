import type { LcmOperationState } from '../../schemas/lcm-states.js';
import { runOperation } from '../frame.js';
import { activity } from '../proxies.js';

/** Moves a VNF's monitors to another agent. It needs no grant, and touches no VM. */
export function migrateVnfMonitoring(occurrenceId: string): Promise<LcmOperationState> {
  return runOperation(occurrenceId, {
    start: (operation) => activity('find the new agent').planMonitoring(operation.ref),
  });
}
