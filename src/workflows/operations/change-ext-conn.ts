import type { LcmOperationState } from '../../schemas/lcm-states.js';
import { runOperation } from '../frame.js';
import { obtainGrant, plan } from '../starting.js';

/** Change External VNF Connectivity, SOL003 5.4.11. */
export function changeExtVnfConnectivity(occurrenceId: string): Promise<LcmOperationState> {
  return runOperation(occurrenceId, {
    async start(operation) {
      await obtainGrant(operation);
      await plan(operation);
    },
  });
}
