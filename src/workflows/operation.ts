import { allHandlersFinished, CancellationScope, condition, continueAsNew } from '@temporalio/workflow';
import type { Status } from '../activities/status.js';
import type { ProblemDetails } from '../schemas/errors.js';
import type { CancelMode } from '../schemas/lcm-requests.js';
import type { Decision, LcmOperationState } from '../schemas/lcm-states.js';
import { display } from './display.js';
import { CANCELLED, failureOf, problemOf, refusal } from './failures.js';
import { activity, bookkeeping, steering } from './proxies.js';

const LEADS_TO: Record<Decision, LcmOperationState> = { retry: 'PROCESSING', rollback: 'ROLLING_BACK', fail: 'FAILED' };

export interface Outcome {
  to: LcmOperationState;
  error?: ProblemDetails;
}

/** An occurrence as its workflow knows it, and the changes that the workflow and its updates make to it. */
export class Operation {
  private known?: Status;
  /** True while the stored state may be ahead of the known one. */
  private changing = true;
  private queued = 0;
  private work?: { scope: CancellationScope; ref: Status['ref'] };

  constructor(private readonly id: string) {}

  get status(): Status {
    if (!this.known) throw new Error('The occurrence has not been read yet.');
    return this.known;
  }

  /**
   * The epoch in which the present work began. A run that was reset may learn of a later one meanwhile, and its work
   * must then be fenced, not carried over.
   */
  get ref(): Status['ref'] {
    return (this.work ?? this.status).ref;
  }

  /** Whether no change is under way or waiting for its turn. */
  get steady(): boolean {
    return !this.changing && this.queued === 0;
  }

  /** Comes first: every change waits for it. */
  async load(): Promise<void> {
    this.learn(await this.read());
    this.changing = false;
  }

  async refresh(): Promise<void> {
    await this.change(() => this.read());
  }

  /** Runs work that a forceful cancel may break off, and returns what went wrong, if anything. */
  async attempt(work: () => Promise<void>): Promise<ProblemDetails | undefined> {
    this.work = { scope: new CancellationScope(), ref: this.status.ref };
    try {
      this.throwIfCancelled();
      await this.work.scope.run(work);
      return undefined;
    } catch (error) {
      return problemOf(error);
    }
  }

  throwIfCancelled(): void {
    if (this.status.cancelMode) throw failureOf(CANCELLED);
  }

  /** Ends the present work. `choose` runs once no cancel is in flight, so that none is confirmed and then overlooked. */
  async enter(choose: () => Outcome): Promise<void> {
    await this.change(() => {
      const { to, error } = choose();
      return bookkeeping(`enter ${to}`).enterState(this.ref, to, error);
    });
  }

  async cancel(mode: CancelMode): Promise<LcmOperationState> {
    const { state, cancelMode } = await this.change(() => {
      this.checkCancel(mode);
      // It takes effect before it is stored, since the steps that it stops may hold every activity slot.
      this.known = { ...this.status, cancelMode: mode };
      if (mode === 'FORCEFUL') this.work?.scope.cancel();
      return steering(`cancel (${mode})`).markCancelled(this.status.ref, mode);
    });
    if (!cancelMode) throw overtaken(state);
    return state;
  }

  async decide(decision: Decision): Promise<LcmOperationState> {
    const to = LEADS_TO[decision];
    const { state } = await this.change(async () => {
      this.checkDecision(decision);
      const { ref } = this.status;
      if (decision === 'fail') await activity('look at the VIM').lookIfPossible(ref);
      return steering(`${decision}: enter ${to}`).enterState(ref, to);
    });
    if (state !== to) throw overtaken(state);
    return state;
  }

  checkDecision(decision: Decision): void {
    const { state, decisions } = this.status;
    if (state !== 'FAILED_TEMP') throw refusal(`The operation is ${state}, and ${decision} needs FAILED_TEMP.`);
    if (!decisions.includes(decision))
      throw refusal(`The request’s rollback_required rules out ${decision}. Use ${decisions.join(' or ')}.`);
  }

  checkCancel(mode: CancelMode): void {
    const { state, running, cancelMode } = this.status;
    if (!running) throw refusal(`The operation is ${state}, so there is nothing to cancel.`);
    if (cancelMode === mode || cancelMode === 'FORCEFUL')
      throw refusal(`A ${cancelMode} cancel is pending already. Wait for it.`);
  }

  /** Waits until every update has its answer and every request to cancel is stored. */
  drain(): Promise<void> {
    return condition(() => allHandlersFinished() && this.steady);
  }

  /** Continues in a new run, which has an empty history and reads all that it needs from MongoDB. */
  async handOver(): Promise<never> {
    await this.drain();
    return continueAsNew(this.id);
  }

  /** Handlers and the main function interleave at every await, so changes take turns. */
  private change(write: () => Promise<Status>): Promise<Status> {
    return CancellationScope.nonCancellable(async () => {
      this.queued++;
      while (this.changing) await condition(() => !this.changing);
      this.queued--;
      this.changing = true;
      try {
        this.learn(await write());
        return this.status;
      } finally {
        this.changing = false;
      }
    });
  }

  private read(): Promise<Status> {
    return bookkeeping('read the occurrence').readStatus(this.id);
  }

  private learn(status: Status): void {
    this.known = status;
    display(status);
  }
}

function overtaken(state: LcmOperationState): Error {
  return refusal(`The operation has moved on meanwhile, and is ${state}. Read the occurrence again.`);
}
