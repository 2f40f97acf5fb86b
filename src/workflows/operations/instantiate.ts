import type { LcmOperationState } from '../../schemas/lcm-states.js';
import { runOperation } from '../frame.js';
import { obtainGrant, plan } from '../starting.js';

/** Instantiate VNF, SOL003 5.4.4. */
export function instantiateVnf(occurrenceId: string): Promise<LcmOperationState> {
  return runOperation(occurrenceId, {
    async start(operation) {
      await obtainGrant(operation);
      await plan(operation);
    },
  });
}
