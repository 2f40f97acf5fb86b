import type { LcmOperationState } from '../../schemas/lcm-states.js';
import { runOperation } from '../frame.js';
import { obtainGrant, plan } from '../starting.js';

/** Scale VNF, SOL003 5.4.5. */
export function scaleVnf(occurrenceId: string): Promise<LcmOperationState> {
  return runOperation(occurrenceId, {
    async start(operation) {
      await obtainGrant(operation);
      await plan(operation);
    },
  });
}
