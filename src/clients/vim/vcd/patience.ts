import { setTimeout as sleep } from 'node:timers/promises';
import { Problem } from '../../../schemas/errors.js';

const FIRST_PAUSE_MS = 15;
const LONGEST_PAUSE_MS = 3000;

/**
 * Paces one wait. A VM takes a row of short tasks, so the first pauses are brief. They vary, unlike a `Waiter`'s,
 * since workers that wake together would find each other's tasks in the way again.
 */
export class Patience {
  private start = performance.now();

  constructor(
    private readonly goal: string,
    private readonly timeoutSeconds: number,
  ) {}

  get waitedMs(): number {
    return performance.now() - this.start;
  }

  /** Leaves out time that was not spent on the VIM. */
  forgive(ms: number): void {
    this.start += ms;
  }

  /** `hindrance` is why the last try came to nothing, if the VIM gave a reason. */
  async pause(signal: AbortSignal, hindrance?: Problem): Promise<void> {
    const leftMs = this.timeoutSeconds * 1000 - this.waitedMs;
    if (leftMs <= 0) {
      throw new Problem(
        'VimTimeout',
        `Waited ${this.timeoutSeconds} s in vain for vCloud Director to ${this.goal}. Look at its tasks; if it is ` +
          `only slow, raise vim.buildTimeoutSeconds.${hindrance ? ` The last answer: ${hindrance.message}` : ''}`,
      );
    }
    const own = Math.min(FIRST_PAUSE_MS + this.waitedMs / 4, LONGEST_PAUSE_MS) * (0.5 + Math.random());
    const ms = Math.min(Math.max(own, (hindrance?.retryAfterSeconds ?? 0) * 1000), leftMs);
    await sleep(ms, undefined, { signal }).catch(() => signal.throwIfAborted());
  }
}
