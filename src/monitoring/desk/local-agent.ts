import { createHash } from 'node:crypto';
import { egressRule } from '../../clients/http/egress.js';
import type { Services } from '../../clients/services.js';
import type { AgentLink } from '../../schemas/agent-protocol.js';
import { Problem } from '../../schemas/errors.js';
import { LOCAL_AGENT } from '../../schemas/monitoring.js';
import { noteAgent } from '../../store/agents.js';
import { within } from '../../store/outages.js';
import { startAgent } from '../agent/agent.js';
import type { Board } from '../board.js';
import { repeat } from '../repeat.js';
import { Desk } from './desk.js';

const BEATS_PER_LEASE = 5;
const FORGET_MS = 86_400_000;

/**
 * Runs this server's share of the built-in agent until the signal. The servers that have shown a sign of life lately
 * divide the VNFs by rendezvous hashing, so one that comes or goes moves only its own share.
 */
export async function runLocalAgent(
  services: Services,
  board: Board,
  serverId: string,
  signal: AbortSignal,
): Promise<void> {
  const { store, settings, log, metrics } = services;
  const leaseMs = settings['monitoring.takeoverSeconds'] * 1000;
  const lease = { servers: [serverId], until: 0 };
  const leave = (ids: string[]): Promise<unknown> =>
    store.agents.updateOne(
      { _id: LOCAL_AGENT },
      { $unset: Object.fromEntries(ids.map((id) => [`servers.${id}`, true])) },
    );

  async function beat(): Promise<void> {
    const began = performance.now();
    const { servers = {}, lastSeenAt = new Date() } = (await noteAgent(store, LOCAL_AGENT, serverId)) ?? {};
    const seenWithin = (ms: number): string[] =>
      Object.entries(servers).flatMap(([id, seenAt]) => (lastSeenAt.getTime() - seenAt.getTime() < ms ? id : []));
    const [alive, remembered] = [seenWithin(leaseMs).sort(), seenWithin(FORGET_MS)];
    const hasChanged = alive.join() !== lease.servers.join();
    Object.assign(lease, { servers: alive, until: began + leaseMs });
    if (hasChanged) board.reassign();
    const forgotten = Object.keys(servers).filter((id) => !remembered.includes(id));
    if (forgotten.length > 0) await leave(forgotten);
  }

  const desk = new Desk(
    services,
    board,
    ({ agent, instanceId }) => agent === LOCAL_AGENT && ownerOf(instanceId, lease.servers) === serverId,
  );
  const link: AgentLink = {
    sync: (request, stop) => desk.sync(request, stop),
    vimStates: (request, stop) => desk.vimStates(request, stop),
    async report(report) {
      // After a freeze, another server may have found something newer.
      if (performance.now() > lease.until) throw new Problem('Unavailable', 'This server has lost touch with MongoDB.');
      await desk.report(report);
    },
  };

  await beat().catch(() => undefined);
  const agent = startAgent({
    link,
    log,
    allows: egressRule(settings['egress.allow']),
    sampleSeconds: 1,
    onProbe: (kind, outcome, seconds) => metrics.probes.observe({ kind, outcome }, seconds),
  });
  await repeat({ log, signal }, 'show that this server is alive', leaseMs / BEATS_PER_LEASE, beat);
  await agent.stop();
  await within(1000, leave([serverId])).catch(() => undefined);
}

function ownerOf(instanceId: string, servers: string[]): string | undefined {
  if (servers.length === 1) return servers[0];
  const weights = servers.map((id) => ({
    id,
    weight: createHash('sha256')
      .update(id + instanceId)
      .digest('hex'),
  }));
  return weights.sort((one, other) => (one.weight < other.weight ? 1 : -1))[0]?.id;
}
