import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../schemas/errors.js';
import type { Log } from '../../schemas/log.js';

const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 5000;

/** Backs off between the attempts of a loop that never gives up. An outage is logged once, and so is its end. */
export class Persistence {
  private failures = 0;
  private cause?: string;

  constructor(
    private readonly task: string,
    private readonly log: Log,
    private readonly signal: AbortSignal,
  ) {}

  succeeded(): void {
    if (this.failures > 0) this.log.info({}, `The monitoring agent can ${this.task} again.`);
    this.failures = 0;
    this.cause = undefined;
  }

  async failed(error: unknown): Promise<void> {
    if (this.signal.aborted) return;
    const cause = messageOf(error);
    if (cause !== this.cause) this.log.warn({}, `The monitoring agent cannot ${this.task}, and keeps trying. ${cause}`);
    this.cause = cause;
    const longest = Math.min(FIRST_PAUSE_MS * 2 ** this.failures++, LONGEST_PAUSE_MS);
    await pause(longest * (0.5 + Math.random() / 2), this.signal);
  }
}

/** An abort ends it early, without an error. */
export function pause(ms: number, signal: AbortSignal): Promise<void> {
  return sleep(ms, undefined, { signal }).catch(() => undefined);
}
