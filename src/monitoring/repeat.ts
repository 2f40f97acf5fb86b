import { messageOf } from '../schemas/errors.js';
import type { Log } from '../schemas/log.js';
import { pause } from './agent/persistence.js';

/** Does a duty until the signal, with a pause after each pass. A run of failures is logged once. */
export async function repeat(
  { log, signal }: { log: Log; signal: AbortSignal },
  what: string,
  pauseMs: number,
  duty: () => Promise<void>,
): Promise<void> {
  let failing = false;
  while (!signal.aborted) {
    try {
      await duty();
      failing = false;
    } catch (error) {
      if (!failing && !isOver(signal))
        log.warn({ detail: messageOf(error) }, `Monitoring cannot ${what}, and keeps trying`);
      failing = true;
    }
    await pause(failing ? Math.max(pauseMs, 1000) : pauseMs, signal);
  }
}

const isOver = (signal: AbortSignal): boolean => signal.aborted;
