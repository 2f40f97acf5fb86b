import { ApplicationFailure, CancellationScope, condition, defineUpdate, setHandler } from '@temporalio/workflow';
import type { Status } from '../activities/status.js';
import type { ProblemDetails } from '../schemas/errors.js';
import type { CancelMode } from '../schemas/lcm-requests.js';
import type { Decision, LcmOperationState } from '../schemas/lcm-states.js';
import { display } from './display.js';
import { CANCELLED, failureOf, problemOf } from './failures.js';
import { REFUSED } from './names.js';
import { activity, bookkeeping } from './proxies.js';

const DECISIONS: Record<Decision, { to: LcmOperationState; description: string }> = {
  retry: { to: 'PROCESSING', description: 'Do what is still missing.' },
  rollback: { to: 'ROLLING_BACK', description: 'Return the VNF to how it was before.' },
  fail: { to: 'FAILED', description: 'Give up, keep what exists, and free the VNF for other operations.' },
};

export interface Outcome {
  to: LcmOperationState;
  error?: ProblemDetails;
}

/** An occurrence as its workflow knows it, and the updates by which REST clients and the Temporal UI steer it. */
export class Operation {
  private known?: Status;
  /** True while the stored state may be ahead of the known one. */
  private changing = true;
  private deciding = false;
  private work?: CancellationScope;

  constructor(private readonly id: string) {
    for (const decision of ['retry', 'rollback', 'fail'] as const) {
      setHandler(defineUpdate<LcmOperationState>(decision), () => this.decide(decision), {
        description: DECISIONS[decision].description,
        validator: () => {
          if (this.deciding) throw refusal('Another retry, rollback or fail is under way. Read the occurrence again.');
          if (!this.changing) this.checkDecision(decision);
        },
      });
    }
    setHandler(defineUpdate<LcmOperationState, [CancelMode?]>('cancel'), (mode) => this.cancel(mode ?? 'GRACEFUL'), {
      description: 'Start no further step. With the argument "FORCEFUL", also break off the running ones.',
      validator: (mode?: unknown) => {
        if ((mode ?? 'GRACEFUL') !== 'GRACEFUL' && mode !== 'FORCEFUL')
          throw refusal('Give "GRACEFUL", "FORCEFUL" or no argument.');
        if (!this.changing) this.checkCancel(mode === 'FORCEFUL' ? mode : 'GRACEFUL');
      },
    });
  }

  get status(): Status {
    if (!this.known) throw new Error('The occurrence has not been read yet.');
    return this.known;
  }

  get ref(): Status['ref'] {
    return this.status.ref;
  }

  async load(): Promise<void> {
    this.learn(await bookkeeping('read the occurrence').readStatus(this.id));
    this.changing = false;
  }

  /** Runs work that a forceful cancel may break off, and returns what went wrong, if anything. */
  async attempt(work: () => Promise<void>): Promise<ProblemDetails | undefined> {
    this.work = new CancellationScope();
    try {
      this.throwIfCancelled();
      await this.work.run(work);
      return undefined;
    } catch (error) {
      return problemOf(error);
    }
  }

  throwIfCancelled(): void {
    if (this.status.cancelMode) throw failureOf(CANCELLED);
  }

  /** `choose` runs once no cancel is in flight, so that none is answered with 202 and then overlooked. */
  enter(choose: () => Outcome): Promise<LcmOperationState> {
    return this.change(() => {
      const { to, error } = choose();
      return bookkeeping(`enter ${to}`).enterState(this.ref, to, error);
    });
  }

  async cancel(mode: CancelMode): Promise<LcmOperationState> {
    const state = await this.change(() => {
      this.checkCancel(mode);
      return bookkeeping(`cancel (${mode})`).markCancelled(this.ref, mode);
    });
    if (this.status.cancelMode === 'FORCEFUL') this.work?.cancel();
    return state;
  }

  private async decide(decision: Decision): Promise<LcmOperationState> {
    this.deciding = true;
    try {
      return await this.change(async () => {
        this.checkDecision(decision);
        const { to } = DECISIONS[decision];
        if (decision === 'fail') await activity('look at the VIM').lookIfPossible(this.ref);
        return bookkeeping(`enter ${to}`).enterState(this.ref, to);
      });
    } finally {
      this.deciding = false;
    }
  }

  /** Handlers and the main function interleave at every await, so changes take turns. */
  private change(write: () => Promise<Status>): Promise<LcmOperationState> {
    return CancellationScope.nonCancellable(async () => {
      while (this.changing) await condition(() => !this.changing);
      this.changing = true;
      try {
        this.learn(await write());
        return this.status.state;
      } finally {
        this.changing = false;
      }
    });
  }

  private learn(status: Status): void {
    this.known = status;
    display(status);
  }

  private checkDecision(decision: Decision): void {
    const { state, decisions } = this.status;
    if (state !== 'FAILED_TEMP') throw refusal(`The operation is ${state}, and ${decision} needs FAILED_TEMP.`);
    if (!decisions.includes(decision))
      throw refusal(`The request’s rollback_required rules out ${decision}. Use ${decisions.join(' or ')}.`);
  }

  private checkCancel(mode: CancelMode): void {
    const { state, running, cancelMode } = this.status;
    if (!running) throw refusal(`The operation is ${state}, so there is nothing to cancel.`);
    if (cancelMode === mode || cancelMode === 'FORCEFUL')
      throw refusal(`A ${cancelMode} cancel is pending already. Wait for it.`);
  }
}

function refusal(message: string): ApplicationFailure {
  return ApplicationFailure.nonRetryable(message, REFUSED);
}
