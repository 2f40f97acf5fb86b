import type { Services } from '../clients/services.js';
import { Problem } from '../schemas/errors.js';
import type { MonitorDoc } from '../store/monitors.js';
import { repeat } from './repeat.js';

const GATHER_MS = 10;

/** This process's copy of all monitors, kept by a change stream, so that neither a sync nor a pause costs a query. */
export class Board {
  private monitors = new Map<string, MonitorDoc>();
  private isCurrent = false;
  private readonly waiting = new Set<() => void>();
  private waking?: NodeJS.Timeout;
  /** Grows whenever an agent's assignments may have changed. */
  version = 0;

  constructor(private readonly services: Pick<Services, 'store' | 'log'>) {}

  /** Throws `Unavailable` while the copy cannot be trusted: an agent that is told of nothing would stop its probes. */
  all(): MonitorDoc[] {
    return [...this.current().values()];
  }

  get(id: string): MonitorDoc | undefined {
    return this.current().get(id);
  }

  /** Resolves at the next change, after `ms`, or at the signal. */
  changed(ms: number, signal: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        signal.removeEventListener('abort', wake);
        this.waiting.delete(wake);
        resolve();
      };
      const timer = setTimeout(wake, signal.aborted ? 0 : ms);
      signal.addEventListener('abort', wake);
      this.waiting.add(wake);
    });
  }

  /** Waits a while for the copy to be loaded. */
  async ready(signal: AbortSignal): Promise<void> {
    if (!this.isCurrent) await this.changed(5000, signal);
  }

  reassign(): void {
    this.version++;
    this.wake();
  }

  follow(signal: AbortSignal): Promise<void> {
    const { store, log } = this.services;
    return repeat({ log, signal }, 'follow the monitors', 100, async () => {
      const stream = store.monitors.watch([], { fullDocument: 'updateLookup' });
      const close = (): void => void stream.close().catch(() => undefined);
      signal.addEventListener('abort', close);
      try {
        // The stream begins here, so it repeats whatever the query may miss. A repeat does no harm.
        await stream.tryNext();
        this.monitors = new Map((await store.monitors.find().toArray()).map((monitor) => [monitor._id, monitor]));
        this.isCurrent = true;
        this.reassign();
        for await (const change of stream) {
          if (!('documentKey' in change)) return;
          this.put(change.documentKey._id, 'fullDocument' in change ? change.fullDocument : undefined);
        }
      } finally {
        this.isCurrent = false;
        signal.removeEventListener('abort', close);
        close();
      }
    });
  }

  private put(id: string, monitor: MonitorDoc | undefined): void {
    if (this.monitors.get(id)?.token !== monitor?.token) this.version++;
    if (monitor) this.monitors.set(id, monitor);
    else this.monitors.delete(id);
    this.wake();
  }

  /** Changes that come together share one call, since whoever waits then looks at every monitor. */
  private wake(): void {
    this.waking ??= setTimeout(() => {
      this.waking = undefined;
      for (const wake of [...this.waiting]) wake();
    }, GATHER_MS);
  }

  private current(): Map<string, MonitorDoc> {
    if (this.isCurrent) return this.monitors;
    throw new Problem('Unavailable', 'The monitors are not loaded from MongoDB yet. Try again shortly.', {
      retryAfterSeconds: 1,
    });
  }
}
