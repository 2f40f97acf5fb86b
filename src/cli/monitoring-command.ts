import { setTimeout as sleep } from 'node:timers/promises';
import { Command } from 'commander';
import { isProblem, Problem, type ProblemDetails } from '../schemas/errors.js';
import { isRunning, type LcmOperationState } from '../schemas/lcm-states.js';
import { agentNameIn, type MonitoringAgent } from '../schemas/monitoring.js';
import { printable } from './author/terminal.js';
import { Remote, remoteOptions, type RemoteFlags } from './remote.js';

const AGENTS = '/vnfmon/v1/agents';
const AT_ONCE = 8;
const POLL_MS = 250;

export function monitoringCommand(): Command {
  const command = new Command('monitoring').description('List monitoring agents, and move VNFs between them');
  remoteOptions(command.command('agents'))
    .description('list the agents, with their last sign of life')
    .action((flags: RemoteFlags) => Remote.use(flags, listAgents));
  remoteOptions(command.command('migrate'))
    .description('move all VNFs of one agent to another, also if the first is dead')
    .argument('<from>', 'the name of an agent; the built-in one is local_mona')
    .argument('<to>', 'the name of another')
    .option('--key <input>', 'the input of the VNFDs that is to hold the new agent’s URI')
    .action((from: string, to: string, flags: RemoteFlags & { key?: string }) =>
      Remote.use(flags, (remote) => migrateAll(remote, agentNameIn(from), agentNameIn(to), flags.key)),
    );
  return command;
}

async function listAgents(remote: Remote): Promise<void> {
  const agents = await remote.get<MonitoringAgent[]>(AGENTS);
  const width = Math.max(...agents.map(({ id }) => id.length));
  const row = (id: string, state: string, monitors: string, seen: string): string =>
    `${id.padEnd(width)}  ${state.padEnd(6)}  ${monitors.padStart(8)}  ${seen}`;
  const rows = agents.map(({ id, state, braked, monitors, lastSeenTime = 'never' }) =>
    row(id, braked && state === 'ALIVE' ? 'BRAKED' : state, String(monitors), lastSeenTime),
  );
  console.log(printable([row('NAME', 'STATE', 'MONITORS', 'LAST SEEN'), ...rows]));
}

async function migrateAll(remote: Remote, from: string, to: string, key: string | undefined): Promise<void> {
  const read = (name: string): Promise<MonitoringAgent> => remote.get(`${AGENTS}/${encodeURIComponent(name)}`);
  const [{ vnfInstanceIds: ids = [] }, target] = [await read(from), await read(to)];
  if (target.state === 'SILENT')
    throw new Problem('Conflict', `The agent ${to} is silent, so nothing was moved. Start it, or choose another.`);
  const queue = ids.values();
  let failures = 0;
  const work = async (): Promise<void> => {
    for (const id of queue) {
      const failure = await migrate(remote, id, { monitoringAgent: `dmonaName://${to}`, key });
      if (failure) failures++;
      console.log(printable([`${id}  ${failure ?? 'COMPLETED'}`]));
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, work));
  const summary = `${ids.length - failures} of ${ids.length} VNFs were moved from ${from} to ${to}.`;
  if (failures > 0) throw new Problem('Conflict', `${summary} Put right what is said above, and run this again.`);
  console.log(summary);
}

/** Returns what went wrong, if anything. */
async function migrate(remote: Remote, id: string, body: object): Promise<string | undefined> {
  try {
    const accepted = await remote.send('POST', `/vnflcm/v1/ext/vnf_instances/${id}/monitoring/migrate`, body);
    const path = `/vnflcm/v1/vnf_lcm_op_occs/${accepted.header('location')?.split('/').pop() ?? ''}`;
    for (;;) {
      await sleep(POLL_MS);
      const { operationState, error } = await remote.get<{ operationState: LcmOperationState; error?: ProblemDetails }>(
        path,
      );
      if (operationState === 'COMPLETED') return undefined;
      if (!isRunning(operationState)) return `${operationState} (${path}): ${error?.detail ?? ''}`;
    }
  } catch (error) {
    if (isProblem(error)) return error.message;
    throw error;
  }
}
