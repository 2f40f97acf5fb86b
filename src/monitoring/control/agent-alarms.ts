import type { Services } from '../../clients/services.js';
import { isSilent, type AgentDoc } from '../../store/agents.js';
import { FORMAT } from '../../store/documents.js';
import type { MonitorDoc } from '../../store/monitors.js';
import { clearAlarm, raiseAlarm } from '../alarms.js';
import type { Board } from '../board.js';
import { censusOf } from './brake.js';

/** After the server was away, an agent needs this long to call again. */
const RECONNECT_MS = 10_000;

export function byAgent(monitors: MonitorDoc[]): Map<string, MonitorDoc[]> {
  const groups = new Map<string, MonitorDoc[]>();
  for (const monitor of monitors.filter(({ state }) => state === 'ON')) {
    const group = groups.get(monitor.agent) ?? [];
    groups.set(monitor.agent, group);
    group.push(monitor);
  }
  return groups;
}

/** Returns the duty that keeps each agent's brake and its two alarms. An agent without monitors raises none. */
export function agentAlarms(services: Services, board: Board): () => Promise<void> {
  const { store, settings } = services;
  let [upSince, hasAlarms] = [Date.now(), true];
  const check = async (): Promise<void> => {
    const groups = byAgent(board.all());
    if (groups.size === 0 && !hasAlarms) return;
    const agents = new Map((await store.agents.find().toArray()).map((agent) => [agent._id, agent]));
    hasAlarms = groups.size > 0 || [...agents.values()].some(({ alarms }) => alarms?.length);
    for (const name of new Set([...groups.keys(), ...agents.keys()])) {
      const agent = agents.get(name) ?? { _id: name, format: FORMAT };
      const monitors = groups.get(name) ?? [];
      const timeout = settings['monitoring.agentTimeoutSeconds'];
      const silent = monitors.length > 0 && isSilent(agent, timeout);
      if (!silent || Date.now() - upSince > RECONNECT_MS) {
        const detail = `The agent has not called for ${timeout} s, so its VNFs are not monitored. Start it, or migrate them.`;
        await keepAlarm(services, agent, monitors, 'MONITORING_AGENT_SILENT', silent && detail);
      }
      await keepBrake(services, agent, monitors);
    }
  };
  return () =>
    check().catch((error: unknown) => {
      upSince = Date.now();
      throw error;
    });
}

async function keepBrake(services: Services, agent: AgentDoc, monitors: MonitorDoc[]): Promise<void> {
  const { tripped, together, total, settleMs } = censusOf(monitors, services.settings);
  if (tripped) {
    const update = { $set: { brakedUntil: new Date(Date.now() + settleMs) }, $setOnInsert: { format: FORMAT } };
    await services.store.agents.updateOne({ _id: agent._id }, update, { upsert: true });
  } else if ((agent.brakedUntil?.getTime() ?? 0) > Date.now()) return;
  const detail = `${together} of the agent's ${total} VMs fell silent together, so none is healed. Check its network.`;
  await keepAlarm(services, agent, monitors, 'MANY_VMS_SILENT', tripped && detail);
}

async function keepAlarm(
  { store, log }: Services,
  { _id: subject, alarms = [] }: AgentDoc,
  monitors: MonitorDoc[],
  event: string,
  detail: string | false,
): Promise<void> {
  if (alarms.includes(event) === (detail !== false)) return;
  await store.transaction(async (tx) => {
    const change = detail === false ? { $pull: { alarms: event } } : { $addToSet: { alarms: event } };
    await store.agents.updateOne(
      { _id: subject },
      { ...change, $setOnInsert: { format: FORMAT } },
      { ...tx, upsert: true },
    );
    if (detail === false) return clearAlarm(store, { subject, event }, tx);
    const affectedInstanceIds = [...new Set(monitors.map(({ instanceId }) => instanceId))];
    const kind = {
      perceivedSeverity: 'CRITICAL',
      eventType: 'COMMUNICATIONS_ALARM',
      faultyResourceType: 'NETWORK',
    } as const;
    const facts = { ...kind, probableCause: event, faultDetails: [detail], affectedInstanceIds };
    return raiseAlarm(store, { subject, event }, facts, tx);
  });
  if (detail !== false) log.warn({ agent: subject }, detail);
}
