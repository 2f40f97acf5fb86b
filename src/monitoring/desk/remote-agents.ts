import { Recent } from '../../clients/recent.js';
import type { Services } from '../../clients/services.js';
import type { AgentLink } from '../../schemas/agent-protocol.js';
import { listOf, Problem } from '../../schemas/errors.js';
import { LOCAL_AGENT, NO_AGENT, type MonitoringAgent } from '../../schemas/monitoring.js';
import { agentNames, isSilent, noteAgent } from '../../store/agents.js';
import type { Board } from '../board.js';
import { Desk } from './desk.js';

/** What the API needs for distributed agents. */
export class RemoteAgents {
  private readonly desks = new Recent<Desk>(1000);

  constructor(
    private readonly services: Services,
    private readonly board: Board,
  ) {}

  /** `clientId` is the caller's, and absent while the API has no authentication. */
  linkOf(name: string, clientId: string | undefined): AgentLink {
    if (clientId !== undefined && clientId !== name)
      throw new Problem('Forbidden', `Client ${clientId} may act only as the agent of that name. Correct its --name.`);
    if (name === LOCAL_AGENT || name === NO_AGENT)
      throw new Problem('Forbidden', `The name ${name} is reserved. Give the agent another.`);
    const { store, settings } = this.services;
    const desk = this.desks.get(name, () => new Desk(this.services, this.board, ({ agent }) => agent === name));
    return {
      async sync(request, signal) {
        await noteAgent(store, name);
        const waitSeconds = Math.min(request.waitSeconds, settings['monitoring.agentTimeoutSeconds'] / 3);
        return desk.sync({ ...request, waitSeconds }, signal);
      },
      report: (report) => desk.report(report),
      vimStates: (request, signal) => desk.vimStates(request, signal),
    };
  }

  /** Also those that have monitors and have lost their client. */
  async list(): Promise<MonitoringAgent[]> {
    const { store, settings } = this.services;
    const [names, agents, counts] = await Promise.all([
      agentNames(store),
      store.agents.find().toArray(),
      store.monitors
        .aggregate<{ _id: string; count: number }>([
          { $match: { state: { $ne: 'GONE' } } },
          { $group: { _id: '$agent', count: { $sum: 1 } } },
        ])
        .toArray(),
    ]);
    return [...new Set([...names, ...counts.map(({ _id }) => _id)])].map((id) => {
      const agent = agents.find(({ _id }) => _id === id);
      return {
        id,
        state: isSilent(agent, settings['monitoring.agentTimeoutSeconds']) ? 'SILENT' : 'ALIVE',
        lastSeenTime: agent?.lastSeenAt?.toISOString(),
        braked: (agent?.brakedUntil?.getTime() ?? 0) > Date.now(),
        monitors: counts.find(({ _id }) => _id === id)?.count ?? 0,
      };
    });
  }

  async show(name: string): Promise<MonitoringAgent> {
    const agents = await this.list();
    const agent = agents.find(({ id }) => id === name);
    if (!agent)
      throw new Problem(
        'NotFound',
        `There is no monitoring agent ${name}. Use one of: ${listOf(agents.map(({ id }) => id))}.`,
      );
    const vnfInstanceIds = await this.services.store.monitors.distinct('instanceId', {
      agent: name,
      state: { $ne: 'GONE' },
    });
    return { ...agent, vnfInstanceIds };
  }
}
