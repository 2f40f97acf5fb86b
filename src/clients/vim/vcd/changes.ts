import { isDeepStrictEqual } from 'node:util';
import { isProblem, Problem } from '../../../schemas/errors.js';
import { abortable } from '../../../schemas/sharing.js';
import type { Call, Client } from './client.js';
import { Patience } from './patience.js';
import { Refusal, refusalOf } from './refusals.js';
import type { Element } from './xml.js';

/** How often one and the same call is made before the VIM is taken to mean its answer. */
const MAX_REPEATS = 5;

/** What is to be done next, given what the VIM shows now. */
export type Move = (Call & { repeatIf?: RegExp }) | 'wait' | 'done';

export interface Progress {
  /** The last call, if it worked. */
  made?: Call;
  /** Why it did not. */
  refusal?: Refusal;
  /** Since the last call that worked. */
  waitedMs: number;
}

export interface Goal {
  /** Completes "Waited in vain for vCloud Director to …". */
  what: string;
  /** The VNF whose vApp is changed. A vApp takes one task at a time, so this process's changes to it take turns. */
  owner?: string;
  atLeastSeconds?: number;
}

export class Changes {
  private readonly turns = new Map<string, Promise<unknown>>();

  constructor(
    private readonly client: Client,
    private readonly timeoutSeconds: number,
  ) {}

  /**
   * Reads, makes the call that `next` asks for, waits for its task, and reads again, until nothing is left to do.
   * Other processes work on the same vApp, so a refusal is final only if a fresh reading asks for the same call.
   */
  async converge(goal: Goal, next: (progress: Progress) => Promise<Move>, signal: AbortSignal): Promise<void> {
    const seconds = Math.max(this.timeoutSeconds, goal.atLeastSeconds ?? 0);
    let patience = new Patience(goal.what, seconds);
    let last: { call?: Call; refusal?: Refusal; repeats: number } = { repeats: 0 };

    const step = async (queuedMs: number): Promise<'done' | 'wait' | 'moved' | Refusal> => {
      patience.forgive(queuedMs);
      const { refusal } = last;
      const call = await next({ made: refusal ? undefined : last.call, refusal, waitedMs: patience.waitedMs });
      if (typeof call === 'string') return call;
      const repeats = isDeepStrictEqual(call, last.call) ? last.repeats + 1 : 0;
      if (refusal && repeats > 0 && !call.repeatIf?.test(refusal.message)) throw refusal;
      if (repeats === MAX_REPEATS) throw refusal ?? inVain(call);
      try {
        await this.finish(await this.client.send(call, signal), call, signal, seconds);
        last = { call, repeats };
        patience = new Patience(goal.what, seconds);
        return 'moved';
      } catch (error) {
        if (!(error instanceof Refusal) || (error.code === 'Unavailable' && !error.busy)) throw error;
        if (!error.busy) last = { call, repeats, refusal: error };
        return error;
      }
    };

    for (;;) {
      const outcome = await this.inTurn(goal.owner, step, signal);
      if (outcome === 'done') return;
      if (outcome !== 'moved') await patience.pause(signal, outcome === 'wait' ? undefined : outcome);
    }
  }

  /** Makes a call whose effect cannot be read back, waiting while the entity is busy. */
  once(owner: string, call: Call, signal: AbortSignal): Promise<void> {
    return this.converge({ what: call.what, owner }, ({ made }) => Promise.resolve(made ? 'done' : call), signal);
  }

  /** Polls until `look` gives a result, riding out failed polls. */
  async until<T>(
    what: string,
    look: () => Promise<T | undefined | false>,
    signal: AbortSignal,
    seconds = this.timeoutSeconds,
  ): Promise<T> {
    for (const patience = new Patience(what, seconds); ;) {
      let failure: Problem | undefined;
      try {
        const result = await look();
        if (result) return result;
      } catch (error) {
        if (!isProblem(error, 'Unavailable')) throw error;
        failure = error;
      }
      await patience.pause(signal, failure);
    }
  }

  /** The reply is a task, or a new entity with its task inside: pyvcloud's client.py, `wait_for_status`. */
  private async finish(reply: Element, call: Call, signal: AbortSignal, seconds: number): Promise<void> {
    for (const begun of reply.name === 'Task' ? [reply] : reply.all('Tasks/Task')) {
      let polls = 0;
      const look = async (): Promise<Element | false> => {
        const task = polls++ === 0 ? begun : await this.client.get(begun.attribute('href'), signal);
        return !isRunning(task) && task;
      };
      const task = await this.until(call.what, look, signal, seconds);
      const status = task.attribute('status');
      if (status === 'success') continue;
      const what = status === 'error' ? call.what : `${call.what}, for its task was ${status}`;
      throw refusalOf(what, task.one('Error'), undefined, call.secret);
    }
  }

  private inTurn<T>(
    owner: string | undefined,
    work: (queuedMs: number) => Promise<T>,
    signal: AbortSignal,
  ): Promise<T> {
    if (owner === undefined) return work(0);
    const asked = performance.now();
    const result = (this.turns.get(owner) ?? Promise.resolve()).then(() => work(performance.now() - asked));
    const over = result
      .catch(() => undefined)
      .then(() => {
        if (this.turns.get(owner) === over) this.turns.delete(owner);
      });
    this.turns.set(owner, over);
    return abortable(result, signal);
  }
}

function isRunning(task: Element): boolean {
  return ['queued', 'preRunning', 'running'].includes(task.attribute('status'));
}

/** An entity also lists tasks that have failed: govcd/vapp.go, `RemoveVM`. */
export function runningTasks(entity: Element): string[] {
  return entity
    .all('Tasks/Task')
    .filter(isRunning)
    .map((task) => task.attribute('href'));
}

export function isBusy(entity: Element): boolean {
  return runningTasks(entity).length > 0;
}

/** The words of a failed task that the entity still lists. */
export function failureOf(what: string, entity: Element): Refusal {
  return refusalOf(what, entity.one('Tasks/Task/Error'));
}

function inVain({ what }: Call): Problem {
  const cure = 'Look for something else that changes it.';
  return new Problem(
    'VimError',
    `vCloud Director agreed ${MAX_REPEATS} times to ${what}, and does not show it. ${cure}`,
  );
}
