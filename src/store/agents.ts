import { listOf, Problem } from '../schemas/errors.js';
import { agentNameIn, LOCAL_AGENT, NO_AGENT } from '../schemas/monitoring.js';
import { FORMAT, type Stored } from './documents.js';
import { getLayout } from './instances.js';
import type { Store } from './store.js';

/** Under the agent's name. */
export interface AgentDoc extends Stored {
  lastSeenAt?: Date;
  /** Of the built-in agent: when each server that shares its work was last seen. */
  servers?: Record<string, Date>;
  /** Until when none of its VMs is healed. */
  brakedUntil?: Date;
  /** Its own alarms that may be open. */
  alarms?: string[];
}

/** Notes a sign of life, by MongoDB's clock. Returns what is stored. */
export async function noteAgent(store: Store, name: string, serverId?: string): Promise<AgentDoc | null> {
  const dates = { lastSeenAt: true, ...(serverId !== undefined && { [`servers.${serverId}`]: true }) } as const;
  return store.agents.findOneAndUpdate(
    { _id: name },
    { $currentDate: dates, $setOnInsert: { format: FORMAT } },
    { upsert: true, returnDocument: 'after' },
  );
}

export function isSilent(agent: AgentDoc | null | undefined, timeoutSeconds: number): boolean {
  return Date.now() - (agent?.lastSeenAt?.getTime() ?? 0) > timeoutSeconds * 1000;
}

/** The built-in agent, each client with the role `agent`, and each that has ever called. */
export async function agentNames(store: Store): Promise<string[]> {
  const lists = await Promise.all([store.clients.distinct('_id', { role: 'agent' }), store.agents.distinct('_id')]);
  return [...new Set([LOCAL_AGENT, ...lists.flat().sort()])];
}

/** A URI names an agent, or by its name or id the VNF instance that runs one under its input `AGENT_NAME`. */
export async function resolveAgent(store: Store, uri: string): Promise<string> {
  const name = agentNameIn(uri);
  if (name === LOCAL_AGENT || name === NO_AGENT) return name;
  const known = await agentNames(store);
  if (known.includes(name)) return name;
  const hosts = await store.instances.distinct('_id', { $or: [{ _id: name }, { vnfInstanceName: name }] });
  for (const id of hosts) {
    const hosted = (await getLayout(store, id))?.inputs.AGENT_NAME;
    if (typeof hosted === 'string' && known.includes(hosted)) return hosted;
  }
  const cure = `Give it a client with the role agent, or use one of: ${listOf(known)}.`;
  throw new Problem('InvalidRequest', `There is no monitoring agent ${name}. ${cure}`);
}
