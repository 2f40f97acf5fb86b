import {
  MAX_REPORT_ENTRIES,
  type AgentLink,
  type ProbeStatus,
  type Report,
  type Sample,
  type Verdict,
} from '../../schemas/agent-protocol.js';
import { isProblem } from '../../schemas/errors.js';
import type { Log } from '../../schemas/log.js';
import { Persistence } from './persistence.js';

interface OutboxOptions {
  link: Pick<AgentLink, 'report'>;
  log: Log;
  processId: string;
  sampleSeconds: number;
  signal: AbortSignal;
}

export const MAX_WAITING_SAMPLES = 50_000;

/** What the server has yet to hear: each monitor's latest verdict and status, and the newest samples. */
export class Outbox {
  private readonly verdicts = new Map<string, Verdict>();
  private readonly statuses = new Map<string, ProbeStatus>();
  private readonly samples: Sample[] = [];
  private samplesAreDue = false;
  private dropped = 0;
  private wake?: () => void;

  constructor(private readonly options: OutboxOptions) {}

  verdict(verdict: Verdict): void {
    this.verdicts.set(verdict.monitorId, verdict);
    this.wake?.();
  }

  status(status: ProbeStatus): void {
    this.statuses.set(status.monitorId, status);
    this.wake?.();
  }

  sample(sample: Sample): void {
    if (this.samples.length >= MAX_WAITING_SAMPLES) this.dropped += this.samples.splice(0, MAX_REPORT_ENTRIES).length;
    if (this.samples.push(sample) >= MAX_REPORT_ENTRIES) this.wake?.();
  }

  forget(monitorId: string): void {
    this.verdicts.delete(monitorId);
    this.statuses.delete(monitorId);
  }

  /** Runs until the signal. */
  async deliver(): Promise<void> {
    const { log, sampleSeconds, signal } = this.options;
    const persistence = new Persistence('post what it finds', log, signal);
    const timer = setInterval(() => {
      this.samplesAreDue = this.samples.length > 0;
      this.wake?.();
    }, sampleSeconds * 1000);
    signal.addEventListener('abort', () => this.wake?.());
    while (!signal.aborted) {
      if (this.verdicts.size + this.statuses.size > 0 || this.hasBatch) {
        await this.post().then(
          () => persistence.succeeded(),
          (error: unknown) => persistence.failed(error),
        );
      } else {
        await new Promise<void>((resolve) => (this.wake = resolve));
        // What else this turn of the event loop finds goes in the same report.
        await new Promise(setImmediate);
      }
    }
    clearInterval(timer);
  }

  private get hasBatch(): boolean {
    return this.samplesAreDue || this.samples.length >= MAX_REPORT_ENTRIES;
  }

  private async post(): Promise<void> {
    const { link, log, processId, signal } = this.options;
    const samples = this.hasBatch ? this.samples.splice(0, MAX_REPORT_ENTRIES) : [];
    const report: Report = { processId, verdicts: oldest(this.verdicts), statuses: oldest(this.statuses), samples };
    this.samplesAreDue = false;
    try {
      await link.report(report, signal);
    } catch (error) {
      if (!isProblem(error, 'InvalidRequest', 'MalformedRequest', 'TooLarge')) {
        this.samples.unshift(...samples);
        this.samplesAreDue = this.samples.length > 0;
        throw error;
      }
      log.error({}, `The server refuses a report of the monitoring agent, which is dropped. ${error.message}`);
    }
    settle(this.verdicts, report.verdicts);
    settle(this.statuses, report.statuses);
    if (this.dropped > 0) log.warn({ samples: this.dropped }, 'Old samples were dropped while the server was away.');
    this.dropped = 0;
  }
}

function oldest<T>(waiting: Map<string, T>): T[] {
  return [...waiting.values()].slice(0, MAX_REPORT_ENTRIES);
}

/** An entry that was replaced while it travelled is still to be sent. */
function settle<T extends { monitorId: string }>(waiting: Map<string, T>, sent: T[]): void {
  for (const entry of sent) if (waiting.get(entry.monitorId) === entry) waiting.delete(entry.monitorId);
}
