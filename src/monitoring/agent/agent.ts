import { randomUUID } from 'node:crypto';
import type { EgressRule } from '../../clients/http/egress.js';
import type { AgentLink, Assignment, SyncResponse } from '../../schemas/agent-protocol.js';
import type { Log } from '../../schemas/log.js';
import { Monitor } from './monitor.js';
import { Outbox } from './outbox.js';
import { pause, Persistence } from './persistence.js';
import { Probes, type ProbeWatcher } from './probes/probes.js';
import { Wheel } from './wheel.js';

export interface AgentOptions {
  link: AgentLink;
  /** The outbound guard, which every target must pass. */
  allows: EgressRule;
  log: Log;
  /** How long the server may hold a sync, and so the longest time between heartbeats. Default: 10. */
  waitSeconds?: number;
  /** How long samples are gathered before they are posted. Default: 2. */
  sampleSeconds?: number;
  /** Where `fping` and `ping` are looked for. Default: this process's PATH. */
  path?: string;
  onProbe?: ProbeWatcher;
}

interface Agent {
  /** What has not been delivered is dropped: the next owner of a monitor posts its own first verdict. */
  stop(): Promise<void>;
}

/** Keeps a server that answers at once from being asked without end. */
const MIN_SYNC_MS = 200;
/** Between the first samples of monitors that arrive together: a few start at once, and many fill their period. */
const SPACING_MS = 20;

/** Pulls assignments, probes, counts and posts verdicts. While the server is away, it goes on with what it has. */
export function startAgent(options: AgentOptions): Agent {
  const { link, allows, log, waitSeconds = 10, sampleSeconds = 2, path, onProbe } = options;
  const stopping = new AbortController();
  const { signal } = stopping;
  const processId = randomUUID();
  const monitors = new Map<string, Monitor>();
  const wheel = new Wheel();
  const outbox = new Outbox({ link, log, processId, sampleSeconds, signal });
  const probes = new Probes({ link, allows, path, signal, onProbe });

  function end(monitorId: string): void {
    monitors.get(monitorId)?.end();
    monitors.delete(monitorId);
    outbox.forget(monitorId);
  }

  function put(assignments: Assignment[]): void {
    const fresh = assignments.filter((assignment) => !monitors.get(assignment.monitorId)?.adopt(assignment));
    fresh.forEach((assignment, index) => {
      end(assignment.monitorId);
      const monitor = new Monitor(assignment, { probes, outbox, wheel });
      monitors.set(assignment.monitorId, monitor);
      monitor.start(index * Math.min(SPACING_MS, (assignment.periodSeconds * 1000) / fresh.length));
    });
  }

  function apply({ assignments, changes }: SyncResponse): void {
    if (assignments) {
      const kept = new Set(assignments.map(({ monitorId }) => monitorId));
      for (const monitorId of monitors.keys()) if (!kept.has(monitorId)) end(monitorId);
      put(assignments);
    }
    changes?.remove.forEach(end);
    put(changes?.put ?? []);
    if (assignments ?? changes) log.debug({ monitors: monitors.size }, 'The assignments have changed.');
  }

  async function pull(): Promise<void> {
    const persistence = new Persistence('fetch its assignments', log, signal);
    let revision: string | undefined;
    while (!signal.aborted) {
      const earliest = pause(MIN_SYNC_MS, signal);
      try {
        const response = await link.sync({ processId, revision, waitSeconds }, signal);
        signal.throwIfAborted();
        apply(response);
        revision = response.revision;
        persistence.succeeded();
      } catch (error) {
        await persistence.failed(error);
      }
      await earliest;
    }
  }

  const loops = Promise.all([pull(), outbox.deliver()]);
  return {
    async stop() {
      for (const monitorId of monitors.keys()) end(monitorId);
      stopping.abort();
      wheel.stop();
      await loops;
    },
  };
}
