/** How a monitoring agent pulls its work from the server, and posts what it finds. Times are epoch milliseconds. */
import { z } from 'zod';
import { Id } from './parse.js';
import { Probe } from './probe.js';

/** Each call is `POST {AGENTS_PATH}/{name}/{sync|reports|vim_states}`. `reports` answers 204, the others 200. */
export const AGENTS_PATH = '/vnfmon/v1/agents';
/** The longest that the server may hold a sync. */
const MAX_WAIT_SECONDS = 30;
/** The most entries of each list of a report, which keeps it under 1 MiB. */
export const MAX_REPORT_ENTRIES = 1000;

/** In process for the built-in agent, over HTTP for `vnfm agent`. A call that throws is made again later. */
export interface AgentLink {
  /** The heartbeat. While the revision is current, the answer may wait up to `waitSeconds` for a change. */
  sync(request: SyncRequest, signal: AbortSignal): Promise<SyncResponse>;
  /** One at a time, in order, at least once. It is dropped only on `InvalidRequest`, `MalformedRequest` or `TooLarge`. */
  report(report: Report, signal: AbortSignal): Promise<void>;
  /** Throws if the VIM cannot be asked, which is no verdict. */
  vimStates(request: VimStatesRequest, signal: AbortSignal): Promise<VimStates>;
}

/** One KPI of one VNFC. */
export const Assignment = z.object({
  monitorId: Id,
  /** Proves ownership. A new one restarts the counts, and the first verdict under it is always posted. */
  token: Id,
  vnfInstanceId: Id,
  vnfcId: Id,
  /** An IP address, never a name. Absent if the VNFC has none on that interface. */
  address: z.string().optional(),
  probe: Probe,
  periodSeconds: z.number().positive(),
  /** With `threshold`, only for a probe that `measures`. */
  condition: z.enum(['GT', 'GE', 'LT', 'LE', 'EQ']),
  threshold: z.number(),
  occurrencesTrue: z.int().min(1),
  occurrencesFalse: z.int().min(1),
  /** Post the verdict each time that its count is reached, and not only when it changes. */
  continuous: z.boolean(),
  /** TRUE means alive. Silence is then a false sample, and the VIM's state stands in for a probe that cannot run. */
  liveness: z.boolean(),
  /** May change under the same token, and the counts go on. */
  wantsSamples: z.boolean(),
});
export type Assignment = z.infer<typeof Assignment>;

export const SyncRequest = z.object({
  /** New at each start of the agent. */
  processId: Id,
  /** That of the last answer. Absent at the start. */
  revision: Id.optional(),
  waitSeconds: z.number().min(0).max(MAX_WAIT_SECONDS),
});
export type SyncRequest = z.infer<typeof SyncRequest>;

/** With neither `assignments` nor `changes`, nothing has changed. */
export const SyncResponse = z.object({
  revision: Id,
  /** All of them: any other monitor ends. */
  assignments: z.array(Assignment).optional(),
  /** Or only the difference from the revision of the request. */
  changes: z.object({ put: z.array(Assignment), remove: z.array(Id) }).optional(),
});
export type SyncResponse = z.infer<typeof SyncResponse>;

const Finding = z.object({ monitorId: Id, token: Id, at: z.number() });

/** Of those that wait to be delivered, only a monitor's latest is kept. */
export const Verdict = Finding.extend({
  verdict: z.boolean(),
  /** The deciding sample. Absent if that was silence where a number was expected. */
  value: z.number().optional(),
  /** `vim`: from the VM's state in the VIM, by choice or as the fallback. */
  source: z.enum(['probe', 'vim']),
});
export type Verdict = z.infer<typeof Verdict>;

export const Sample = Finding.extend({ value: z.number() });
export type Sample = z.infer<typeof Sample>;

/** Posted when it changes. Under a new token or in a new process, the first is posted even if all is well. */
export const ProbeStatus = Finding.extend({
  /** Why the probe cannot run, and the cure. Absent: it runs. */
  unable: z.string().max(500).optional(),
});
export type ProbeStatus = z.infer<typeof ProbeStatus>;

export const Report = z.object({
  processId: Id,
  verdicts: z.array(Verdict).max(MAX_REPORT_ENTRIES),
  statuses: z.array(ProbeStatus).max(MAX_REPORT_ENTRIES),
  samples: z.array(Sample).max(MAX_REPORT_ENTRIES),
});
export type Report = z.infer<typeof Report>;

export const VimStatesRequest = z.object({ vnfInstanceId: Id });
export type VimStatesRequest = z.infer<typeof VimStatesRequest>;

export const VimStates = z.object({
  /** By VNFC id. `down` is stopped, broken or gone. `unknown`, like a VNFC that is left out, is no sample. */
  states: z.record(z.string(), z.enum(['running', 'down', 'unknown'])),
});
export type VimStates = z.infer<typeof VimStates>;
