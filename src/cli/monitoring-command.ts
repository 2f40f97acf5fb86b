/** `vnfm agent`, which also runs one, and `vnfm monitoring`, which has two of its subcommands under other names. */
import { Command, Option } from 'commander';
import type { MonitoringAgent } from '../schemas/monitoring.js';
import type { AgentFlags } from './agent-command.js';
import { migrateAll } from './agent-migration.js';
import { moment, report } from './output.js';
import type { Remote, RemoteFlags } from './remote.js';
import { AGENTS } from './remote/api.js';
import { addRemote, examplesText, repeatable } from './remote/command.js';
import { findAgent, namesOf } from './remote/find.js';
import { fields, table } from './table.js';

const RUN = 'agent --name edge-1 --url https://vnfm.example.com:8251';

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

async function listAgents(remote: Remote, flags: RemoteFlags): Promise<void> {
  const agents = await remote.list<MonitoringAgent>(AGENTS);
  const rows = agents.map((one) => [one.id, stateOf(one), one.monitors, moment(one.lastSeenTime) ?? 'never']);
  report(flags, agents, table(['Name', 'State', 'Monitors', 'Last seen'], rows));
}

async function showAgent(remote: Remote, flags: RemoteFlags, name: string): Promise<void> {
  const agent = await findAgent(remote, name);
  const { id, monitors, lastSeenTime, vnfInstanceIds: ids = [] } = agent;
  const VNFs = ids.map(await namesOf(remote, ids));
  const seen = moment(lastSeenTime) ?? 'never';
  report(flags, agent, fields({ Name: id, State: stateOf(agent), 'Last seen': seen, Monitors: monitors, VNFs }));
}
