import type { LcmOperationState } from '../../schemas/lcm-states.js';
import { runOperation } from '../frame.js';
import { look, obtainGrant, plan } from '../starting.js';

/** Heal VNF, SOL003 5.4.9. It looks first, to learn what is down or gone. */
export function healVnf(occurrenceId: string): Promise<LcmOperationState> {
  return runOperation(occurrenceId, {
    async start(operation) {
      await look(operation);
      await obtainGrant(operation);
      await plan(operation);
    },
  });
}
