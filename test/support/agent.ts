import { randomUUID } from 'node:crypto';
import { egressRule } from '../../src/clients/http/egress.js';
import { startAgent, type AgentOptions } from '../../src/monitoring/agent/agent.js';
import { Report, type AgentLink, type Assignment, type VimStates } from '../../src/schemas/agent-protocol.js';
import { probeOf } from '../../src/vnfd/collectors.js';
import { until } from './wait.js';

export const LOOPBACK = ['127.0.0.0/8', '::1/128'];

export function assignment(type: string, properties: object, rest: Partial<Assignment> = {}): Assignment {
  const texts = Object.fromEntries(Object.entries(properties).map(([name, value]) => [name, String(value)]));
  return {
    ...{ monitorId: randomUUID(), token: randomUUID(), vnfInstanceId: randomUUID(), vnfcId: 'vm-0' },
    ...{ address: '127.0.0.1', probe: probeOf({ type, properties: texts }), periodSeconds: 0.1 },
    ...{ condition: 'GT', threshold: 50, occurrencesTrue: 1, occurrencesFalse: 1 },
    ...{ continuous: false, liveness: false, wantsSamples: true },
    ...rest,
  };
}

/** The server's side of the protocol, in memory. It never holds a sync. */
export class Desk implements AgentLink {
  readonly reports: Report[] = [];
  readonly processIds = new Set<string>();
  readonly vimCalls: string[] = [];
  /** By VNF. For any other, the VIM cannot be reached. */
  readonly vim = new Map<string, VimStates['states']>();
  private readonly assignments = new Map<string, Assignment>();
  private revision = 0;
  isAway = false;

  /** Hands the monitor out, and follows what is said of it under this token. */
  assign(given: Assignment) {
    this.assignments.set(given.monitorId, given);
    this.revision++;
    const of = <K extends 'verdicts' | 'statuses' | 'samples'>(list: K) =>
      this.reports
        .flatMap((report): { token: string }[] => report[list])
        .filter(({ token }) => token === given.token) as Report[K];
    const story = (what: string) => () => `${what}, after ${JSON.stringify([of('statuses'), of('verdicts')])}`;
    const values = () => of('samples').map(({ value }) => value);
    return {
      given,
      values,
      verdicts: () => of('verdicts').map(({ verdict }) => verdict),
      turns: (verdict: boolean) =>
        until(
          story(`the verdict ${verdict}`),
          () => of('verdicts').at(-1)?.verdict === verdict && of('verdicts').at(-1),
        ),
      unable: () => until(story('a reason'), () => of('statuses').at(-1)?.unable),
      able: () => until(story('a probe that runs'), () => of('statuses').length > 0 && !of('statuses').at(-1)!.unable),
      sampled: (count = 1, seconds?: number) =>
        until(story(`${count} samples`), () => values().length >= count && values(), seconds),
    };
  }

  clear() {
    this.assignments.clear();
    this.revision++;
  }

  async sync({ processId, revision: held }: { processId: string; revision?: string }) {
    if (this.isAway) throw new Error('The server is away.');
    this.processIds.add(processId);
    const revision = String(this.revision);
    return held === revision ? { revision } : { revision, assignments: [...this.assignments.values()] };
  }

  async report(report: Report) {
    if (this.isAway) throw new Error('The server is away.');
    this.reports.push(Report.parse(report));
  }

  async vimStates({ vnfInstanceId }: { vnfInstanceId: string }) {
    this.vimCalls.push(vnfInstanceId);
    const states = this.vim.get(vnfInstanceId);
    if (!states) throw new Error('The VIM does not answer.');
    return { states };
  }
}

export function agentAt(link: AgentLink, options: Partial<AgentOptions> = {}) {
  const lines: string[] = [];
  const write = (_fields: object, message: string) => void lines.push(message);
  const log = { debug: () => undefined, info: write, warn: write, error: write };
  return { lines, ...startAgent({ link, allows: egressRule(LOOPBACK), log, sampleSeconds: 0.05, ...options }) };
}
