import type { LcmOperationState } from '../../schemas/lcm-states.js';
import { runOperation } from '../frame.js';
import { look, obtainGrant, plan } from '../starting.js';

/** Change VNF Flavour, SOL003 5.4.7. It looks first, since what both flavours share is kept only if it exists. */
export function changeVnfFlavour(occurrenceId: string): Promise<LcmOperationState> {
  return runOperation(occurrenceId, {
    async start(operation) {
      await look(operation);
      await obtainGrant(operation);
      await plan(operation);
    },
  });
}
