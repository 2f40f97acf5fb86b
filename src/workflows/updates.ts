import { defineUpdate, setHandler } from '@temporalio/workflow';
import type { CancelMode } from '../schemas/lcm-requests.js';
import type { Decision, LcmOperationState } from '../schemas/lcm-states.js';
import { refusal } from './failures.js';
import type { Operation } from './operation.js';

export const DECISIONS: Record<Decision, string> = {
  retry: 'Do what is still missing.',
  rollback: 'Return the VNF to how it was before.',
  fail: 'Give up, keep what exists, and free the VNF for other operations.',
};

/**
 * The updates by which REST clients and the Temporal UI steer an operation. What a validator refuses leaves no trace
 * in the history. While the state is changing it cannot judge, and the operation does so when the update's turn comes.
 */
export function offerUpdates(operation: Operation): void {
  let deciding = false;
  for (const decision of ['retry', 'rollback', 'fail'] as const) {
    const decide = (): Promise<LcmOperationState> => {
      deciding = true;
      return operation.decide(decision).finally(() => (deciding = false));
    };
    setHandler(defineUpdate<LcmOperationState>(decision), decide, {
      description: DECISIONS[decision],
      validator: () => {
        if (deciding) throw refusal('Another retry, rollback or fail is under way. Read the occurrence again.');
        if (operation.steady) operation.checkDecision(decision);
      },
    });
  }

  setHandler(defineUpdate<LcmOperationState, [unknown?]>('cancel'), (mode) => operation.cancel(modeOf(mode)), {
    description: 'Start no further step. With the argument "FORCEFUL", also break off the running ones.',
    validator: (argument?: unknown) => {
      const mode = modeOf(argument);
      if (operation.steady) operation.checkCancel(mode);
    },
  });
}

function modeOf(argument: unknown): CancelMode {
  const mode = argument ?? 'GRACEFUL';
  if (mode === 'GRACEFUL' || mode === 'FORCEFUL') return mode;
  throw refusal('Give "GRACEFUL", "FORCEFUL" or no argument.');
}
