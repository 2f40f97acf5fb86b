import { isProblem, Problem } from '../../schemas/errors.js';

export interface Poll {
  /** Whether to make, this time, the checks that are too dear for every poll. */
  thorough: boolean;
  /** Whether what should pass by itself, such as "still in use", has lasted too long for that. */
  overdue: boolean;
}

const INTERVALS = [
  { untilMs: 20_000, everyMs: 250 },
  { untilMs: 60_000, everyMs: 1000 },
  { untilMs: 180_000, everyMs: 2000 },
];
const LONGEST_INTERVAL_MS = 4000;
/** Many waits that are not over at once mean a busy VIM, which each poll slows down further. */
const CROWD = { waits: 3, afterMs: 1000, everyMs: 1000 };
/** So do two, if no wait at all has ended for so long. */
const STANDSTILL = { waits: 2, afterMs: 2000 };
const THOROUGH_EVERY = 4;
const GRACE_MS = 15_000;

/** Polls. All waits wake at multiples of their interval on one clock, so that their reads fall together and are shared. */
export class Waiter {
  private readonly alarms = new Map<number, { timer: NodeJS.Timeout; sleepers: Set<() => void> }>();
  private waits = 0;
  /** When a wait last ended, or the first of the present ones began. */
  private movedAt = 0;

  constructor(private readonly timeoutSeconds: number) {}

  /** Sleeps, then calls `look`, until that gives a result or throws something lasting. `atLeastSeconds` can extend the timeout. */
  async until<T>(
    goal: string,
    look: (poll: Poll) => Promise<T | false | undefined>,
    signal: AbortSignal,
    atLeastSeconds = 0,
  ): Promise<T> {
    if (this.waits++ === 0) this.movedAt = performance.now();
    try {
      return await this.poll(goal, look, signal, Math.max(this.timeoutSeconds, atLeastSeconds));
    } finally {
      this.waits--;
      this.movedAt = performance.now();
    }
  }

  private async poll<T>(
    goal: string,
    look: (poll: Poll) => Promise<T | false | undefined>,
    signal: AbortSignal,
    seconds: number,
  ): Promise<T> {
    const start = performance.now();
    const deadline = start + seconds * 1000;
    const graceEnd = Math.min(start + GRACE_MS, deadline);
    let failure: Problem | undefined;
    for (let beat = 0; beat < deadline;) {
      const now = Math.max(performance.now(), beat);
      const interval = this.intervalAfter(now - start);
      const earliest = Math.min(now + (failure?.retryAfterSeconds ?? 0) * 1000, deadline);
      beat = (Math.floor(earliest / interval) + 1) * interval;
      await this.sleepUntil(beat, signal);
      try {
        const thorough = beat % (THOROUGH_EVERY * interval) === 0 || beat >= deadline;
        const result = await look({ thorough, overdue: beat >= graceEnd });
        if (result) return result;
        failure = undefined;
      } catch (error) {
        signal.throwIfAborted();
        if (!isProblem(error, 'Unavailable')) throw error;
        failure = error;
      }
    }
    throw new Problem(
      'VimTimeout',
      `Waited ${seconds} s in vain for ${goal}. Look at it on the VIM; if it is only slow, raise ` +
        `vim.buildTimeoutSeconds.${failure ? ` The last poll failed: ${failure.message}` : ''}`,
    );
  }

  private intervalAfter(waitedMs: number): number {
    const usual = INTERVALS.find(({ untilMs }) => waitedMs < untilMs)?.everyMs ?? LONGEST_INTERVAL_MS;
    const isCrowded = this.waits >= CROWD.waits && waitedMs > CROWD.afterMs;
    const standsStill = this.waits >= STANDSTILL.waits && performance.now() - this.movedAt > STANDSTILL.afterMs;
    return isCrowded || standsStill ? Math.max(usual, CROWD.everyMs) : usual;
  }

  /** One timer for each beat: separate ones could fire too far apart for the reads to be shared. */
  private sleepUntil(beat: number, signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    const ring = (): void => {
      this.alarms.delete(beat);
      for (const wake of alarm.sleepers) wake();
    };
    const alarm = this.alarms.get(beat) ?? {
      timer: setTimeout(ring, Math.max(0, beat - performance.now())),
      sleepers: new Set<() => void>(),
    };
    this.alarms.set(beat, alarm);
    return new Promise((resolve, reject) => {
      const wake = (): void => {
        signal.removeEventListener('abort', abort);
        resolve();
      };
      const abort = (): void => {
        alarm.sleepers.delete(wake);
        if (alarm.sleepers.size === 0) {
          clearTimeout(alarm.timer);
          this.alarms.delete(beat);
        }
        reject(signal.reason as Error);
      };
      alarm.sleepers.add(wake);
      signal.addEventListener('abort', abort, { once: true });
    });
  }
}
