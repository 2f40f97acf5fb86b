import { isDeepStrictEqual } from 'node:util';
import type { Assignment, Verdict } from '../../schemas/agent-protocol.js';
import { measures } from '../../schemas/probe.js';
import type { Outbox } from './outbox.js';
import type { Outcome, Sampler } from './probes/outcome.js';
import type { Probes } from './probes/probes.js';
import { holds, Tally } from './tally.js';
import type { Wheel } from './wheel.js';

interface Surroundings {
  probes: Probes;
  outbox: Outbox;
  wheel: Wheel;
}

const LONGEST_REASON = 500;

/** One assignment at work: a sample each period, and never two at once. */
export class Monitor {
  private readonly tally: Tally;
  private readonly probe: Sampler;
  private fallback?: Sampler;
  private status?: { unable?: string };
  private due = 0;
  private busy = false;
  private ended = false;

  constructor(
    private assignment: Assignment,
    private readonly around: Surroundings,
  ) {
    this.tally = new Tally(assignment);
    this.probe = around.probes.samplerOf(assignment);
  }

  start(delayMs: number): void {
    this.due = performance.now() + delayMs;
    this.around.wheel.at(this.due, this.tick);
  }

  end(): void {
    this.ended = true;
  }

  /** Carries on under `next`, if that is the same work. */
  adopt(next: Assignment): boolean {
    const same = isDeepStrictEqual({ ...this.assignment, wantsSamples: next.wantsSamples }, { ...next });
    if (same) this.assignment = next;
    return same;
  }

  private readonly tick = (): void => {
    if (this.ended) return;
    // Whole periods, so that monitors stay spread out after a stall.
    const period = this.assignment.periodSeconds * 1000;
    this.due += period * Math.max(1, Math.ceil((performance.now() - this.due) / period));
    this.around.wheel.at(this.due, this.tick);
    if (!this.busy) void this.sample();
  };

  private async sample(): Promise<void> {
    const { probe, liveness } = this.assignment;
    const began = performance.now();
    this.busy = true;
    const outcome = await this.probe();
    const unable = outcome.kind === 'unable' ? outcome.reason.slice(0, LONGEST_REASON) : undefined;
    this.setStatus(unable);
    if (unable !== undefined && liveness && probe.kind !== 'vim' && !this.ended) {
      this.fallback ??= this.around.probes.vimStateOf(this.assignment);
      this.count(await this.fallback(), 'vim');
    } else if (probe.kind === 'vim') this.count(outcome, 'vim');
    else if (outcome.kind !== 'silence' || !this.around.wheel.stalledSince(began)) this.count(outcome, 'probe');
    this.busy = false;
  }

  private setStatus(unable: string | undefined): void {
    if (this.ended || (this.status && this.status.unable === unable)) return;
    this.status = unable === undefined ? {} : { unable };
    this.around.outbox.status({ ...this.finding(), ...this.status });
  }

  private count(outcome: Outcome, source: Verdict['source']): void {
    if (this.ended) return;
    const { assignment, around } = this;
    const sample = judge(outcome, assignment);
    if (!sample) {
      this.tally.interrupt();
      return;
    }
    const { truth, value } = sample;
    if (assignment.wantsSamples && value !== undefined) around.outbox.sample({ ...this.finding(), value });
    if (this.tally.add(truth)) {
      around.outbox.verdict({ ...this.finding(), verdict: truth, source, ...(value !== undefined && { value }) });
    }
  }

  private finding(): { monitorId: string; token: string; at: number } {
    return { monitorId: this.assignment.monitorId, token: this.assignment.token, at: Date.now() };
  }
}

/** Silence says that a VM is not alive. It says nothing of its load. */
function judge(outcome: Outcome, assignment: Assignment): { truth: boolean; value?: number } | undefined {
  if (outcome.kind === 'number') return { truth: holds(outcome.value, assignment), value: outcome.value };
  if (outcome.kind !== 'answer' && outcome.kind !== 'silence') return undefined;
  const truth = outcome.kind === 'answer';
  if (!measures(assignment.probe)) return { truth, value: Number(truth) };
  return assignment.liveness ? { truth } : undefined;
}
