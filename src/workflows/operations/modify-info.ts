import type { LcmOperationState } from '../../schemas/lcm-states.js';
import { runOperation } from '../frame.js';
import { activity } from '../proxies.js';

/** Modify VNF Information, SOL003 5.4.3.3.4. The change is written with COMPLETED, so a rollback has nothing to undo. */
export function modifyVnfInfo(occurrenceId: string): Promise<LcmOperationState> {
  return runOperation(occurrenceId, {
    async process(operation) {
      if (operation.status.state === 'PROCESSING')
        await activity('try any new VIM credentials').checkModification(operation.ref);
      return true;
    },
  });
}
