import type { LcmOperationState } from '../../schemas/lcm-states.js';
import { runOperation } from '../frame.js';
import { look, obtainGrant, plan } from '../starting.js';

/** Terminate VNF, SOL003 5.4.8. It looks first, so that it also removes what a failed operation left unrecorded. */
export function terminateVnf(occurrenceId: string): Promise<LcmOperationState> {
  return runOperation(occurrenceId, {
    async start(operation) {
      await look(operation);
      await obtainGrant(operation);
      await plan(operation);
    },
  });
}
