import type { LcmOperationState } from '../../schemas/lcm-states.js';
import { runOperation } from '../frame.js';
import { look, obtainGrant, plan } from '../starting.js';

/** Operate VNF, SOL003 5.4.10. It looks first, since a VM may have been started or stopped behind our back. */
export function operateVnf(occurrenceId: string): Promise<LcmOperationState> {
  return runOperation(occurrenceId, {
    async start(operation) {
      await look(operation);
      await obtainGrant(operation);
      await plan(operation);
    },
  });
}
