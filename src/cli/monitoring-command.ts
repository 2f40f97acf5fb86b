/** `vnfm agent`, which also runs one, and `vnfm monitoring`, which has two of its subcommands under other names. */
import { setTimeout as sleep } from 'node:timers/promises';
import { Command, Option } from 'commander';
import { isProblem, Problem } from '../schemas/errors.js';
import { isRunning } from '../schemas/lcm-states.js';
import { agentNameIn, type MonitoringAgent } from '../schemas/monitoring.js';
import type { AgentFlags } from './agent-command.js';
import { NOTHING_CHANGED } from './op/dry-run.js';
import { moment, report, short, tell } from './output.js';
import type { Remote, RemoteFlags } from './remote.js';
import { AGENTS, EXT_INSTANCES, OCCURRENCES, type Occurrence } from './remote/api.js';
import { addRemote, examplesText, repeatable } from './remote/command.js';
import { findVnf, namesOf } from './remote/find.js';
import { interruption, INTERRUPTED } from './remote/interruption.js';
import { fields, table } from './table.js';

const AT_ONCE = 8;
const POLL_MS = 250;
const RUN = 'agent --name edge-1 --url https://vnfm.example.com:8251';

interface Move {
  vnfInstanceId: string;
  vnfLcmOpOccId?: string;
  /** Absent if it was refused. */
  operationState?: string;
  detail?: string;
}

export function agentCommand(): Command {
  const agent = new Command('agent')
    .description('Run a monitoring agent, list the agents, and move VNFs between them')
    .addHelpText('after', examplesText([RUN, 'agent list', 'agent migrate edge-1 local_mona']))
    .hook('preSubcommand', ({ args: [first = '-'] }, chosen) => {
      if (chosen.name() !== 'run' || first === 'run' || first.startsWith('-')) return;
      agent.error(`error: unknown command '${first}'. Use run, list, show or migrate.`);
    });
  agent
    .command('run', { isDefault: true })
    .description('Run an agent for a VNF manager elsewhere. The word "run" may be left out')
    .requiredOption('--name <name>', 'the name under which the VNF manager knows it')
    .requiredOption('--url <url>', 'the root of the VNF manager')
    .option('--secret-file <file>', 'a file that holds its secret (default: the variable VNFM_AGENT_SECRET)')
    .option('--config <file>', 'a YAML or .properties file of settings')
    .addHelpText('after', examplesText([`${RUN} --secret-file edge-1.secret`]))
    .action(async (flags: AgentFlags) => {
      await (await import('./agent-command.js')).agent(flags);
      process.exit();
    });
  addList(agent, 'list').alias('ls');
  addRemote(agent, {
    usage: 'show <name>',
    description: 'Show an agent, with its VNFs',
    examples: ['agent show local_mona'],
    run: showAgent,
  });
  addMigrate(agent);
  return agent;
}

export function monitoringCommand(): Command {
  const command = new Command('monitoring')
    .description('The same as "agent list" and "agent migrate"')
    .addHelpText('after', examplesText(['monitoring agents']));
  addList(command, 'agents');
  addMigrate(command);
  return command;
}

function addList(parent: Command, usage: string): Command {
  const description = 'List the agents, with their last sign of life';
  return addRemote(parent, { usage, description, examples: [`${parent.name()} ${usage}`], run: listAgents });
}

function addMigrate(parent: Command): void {
  addRemote(parent, {
    usage: 'migrate <from> <to>',
    description: 'Move the VNFs of one agent to another, also if the first is dead',
    notes: 'The built-in agent is local_mona.',
    examples: [`${parent.name()} migrate edge-1 local_mona`, `${parent.name()} migrate local_mona edge-1 --vnf shop`],
    options: [
      repeatable('--vnf <vnf>', 'only this VNF'),
      new Option('--key <input>', 'the input of the VNFDs that is to hold the new agent’s URI'),
      new Option('--dry-run', 'list the VNFs that would move, and change nothing'),
    ],
    run: migrateAll,
  });
}

const stateOf = ({ state, braked }: MonitoringAgent): string => (braked && state === 'ALIVE' ? 'BRAKED' : state);
const read = (remote: Remote, name: string): Promise<MonitoringAgent> =>
  remote.get(`${AGENTS}/${encodeURIComponent(agentNameIn(name))}`);

async function listAgents(remote: Remote, flags: RemoteFlags): Promise<void> {
  const agents = await remote.list<MonitoringAgent>(AGENTS);
  const rows = agents.map((one) => [one.id, stateOf(one), one.monitors, moment(one.lastSeenTime) ?? 'never']);
  report(flags, agents, table(['Name', 'State', 'Monitors', 'Last seen'], rows));
}

async function showAgent(remote: Remote, flags: RemoteFlags, name: string): Promise<void> {
  const agent = await read(remote, name);
  const { id, monitors, lastSeenTime, vnfInstanceIds: ids = [] } = agent;
  const VNFs = ids.map(await namesOf(remote, ids));
  const seen = moment(lastSeenTime) ?? 'never';
  report(flags, agent, fields({ Name: id, State: stateOf(agent), 'Last seen': seen, Monitors: monitors, VNFs }));
}

async function migrateAll(
  remote: Remote,
  flags: RemoteFlags & { key?: string; vnf?: string[]; dryRun?: boolean },
  fromName: string,
  toName: string,
): Promise<void> {
  const [from, to] = [await read(remote, fromName), await read(remote, toName)];
  if (to.state === 'SILENT')
    throw new Problem('Conflict', `The agent ${to.id} is silent, so nothing was moved. Start it, or choose another.`);
  const ids = await chosenOf(remote, from, flags.vnf);
  const nameOf = await namesOf(remote, ids);
  if (flags.dryRun) {
    const lines = ids.map((id) => `${nameOf(id)} would move from ${from.id} to ${to.id}.`);
    report(
      flags,
      ids.map((id) => ({ vnfInstanceId: id })),
      [...lines, NOTHING_CHANGED],
    );
    return;
  }

  const signal = interruption();
  const queue = ids.values();
  const moves: Move[] = [];
  const work = async (): Promise<void> => {
    for (const id of queue) {
      if (signal.aborted) return;
      const move = await migrate(remote, id, { monitoringAgent: `dmonaName://${to.id}`, key: flags.key }, signal);
      const { operationState = 'refused', vnfLcmOpOccId, detail } = move;
      const more =
        operationState !== 'COMPLETED' && vnfLcmOpOccId && `See: ${remote.command(`op show ${short(vnfLcmOpOccId)}`)}`;
      tell(flags, [id, nameOf(id), operationState, detail, more].filter(Boolean).join('  '));
      moves.push(move);
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, work));
  const moved = moves.filter(({ operationState }) => operationState === 'COMPLETED').length;
  const summary = `${moved} of ${ids.length} VNFs were moved from ${from.id} to ${to.id}.`;
  report(flags, moves, moved === ids.length ? [summary] : []);
  if (moved < ids.length && signal.aborted) {
    process.exitCode = INTERRUPTED;
    throw new Problem('Cancelled', `${summary} The moves that had begun keep running. Run this again for the rest.`);
  }
  if (moved < ids.length) throw new Problem('Conflict', `${summary} Put right what is said above, and run this again.`);
}

async function chosenOf(remote: Remote, agent: MonitoringAgent, refs: string[] | undefined): Promise<string[]> {
  const { vnfInstanceIds: all = [] } = agent;
  if (!refs) return all;
  const vnfs = await Promise.all(refs.map((ref) => findVnf(remote, ref)));
  const foreign = vnfs.find(({ id }) => !all.includes(id));
  if (!foreign) return [...new Set(vnfs.map(({ id }) => id))];
  const cure = `Its agents are in: ${remote.command(`vnf show ${foreign.ref}`)}`;
  throw new Problem('Conflict', `The agent ${agent.id} does not watch ${foreign.ref}. ${cure}`);
}

async function migrate(remote: Remote, vnfInstanceId: string, body: object, signal: AbortSignal): Promise<Move> {
  try {
    const vnfLcmOpOccId = await remote.start('POST', `${EXT_INSTANCES}/${vnfInstanceId}/monitoring/migrate`, body);
    for (;;) {
      await sleep(POLL_MS);
      const { operationState, error } = await remote.get<Occurrence>(`${OCCURRENCES}/${vnfLcmOpOccId}`);
      if (!isRunning(operationState) || signal.aborted)
        return { vnfInstanceId, vnfLcmOpOccId, operationState, detail: error?.detail };
    }
  } catch (error) {
    if (isProblem(error)) return { vnfInstanceId, detail: error.message };
    throw error;
  }
}
