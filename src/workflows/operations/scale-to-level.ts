import type { LcmOperationState } from '../../schemas/lcm-states.js';
import { runOperation } from '../frame.js';
import { obtainGrant, plan } from '../starting.js';

/** Scale VNF to Level, SOL003 5.4.6. */
export function scaleVnfToLevel(occurrenceId: string): Promise<LcmOperationState> {
  return runOperation(occurrenceId, {
    async start(operation) {
      await obtainGrant(operation);
      await plan(operation);
    },
  });
}
