#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { isProblem } from '../schemas/errors.js';
import { adminCommands } from './admin/commands.js';
import type { AgentFlags } from './agent-command.js';
import type { DemoFlags } from './demo/demo.js';
import { monitoringCommand } from './monitoring-command.js';
import { packageCommand } from './package-command.js';
import { sandboxCommand } from './sandbox-command.js';
import type { ServerFlags } from './server/launch.js';
import { vimCommand } from './vim/commands.js';

const { version, description } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8')) as {
  version: string;
  description: string;
};
const program = new Command('vnfm')
  .description(description)
  .version(version)
  .showHelpAfterError('Add --help to see what is possible.');

program
  .command('serve')
  .description('Run the VNF manager, with its own Temporal and MongoDB unless TEMPORAL_ADDRESS or MONGODB_URI is set')
  .option('--data <dir>', 'the data folder (default: .vnfm)')
  .option('--port <n>', 'the port of the API (default: 8250)')
  .option('--config <file>', 'a YAML or .properties file of settings')
  .option('--role <role>', 'all, api or worker (default: all)')
  .action(async (flags: ServerFlags) => {
    await (await import('./serve.js')).serve(flags);
    process.exit();
  });

program
  .command('demo')
  .description('Deploy an example VNF on a simulated OpenStack, and keep serving')
  .option('--once', 'take the VNF through its whole life in a temporary folder, then exit')
  .option('--data <dir>', 'the data folder (default: .vnfm-demo)')
  .option('--port <n>', 'the port of the API (default: 8250; with --once, a free one)')
  .action(async (flags: DemoFlags) => {
    await (await import('./demo/demo.js')).demo(flags);
    process.exit();
  });

program
  .command('agent')
  .description('Run a monitoring agent for a VNF manager elsewhere')
  .requiredOption('--name <name>', 'the name under which the VNF manager knows it')
  .requiredOption('--url <url>', 'the root of the VNF manager')
  .option('--secret-file <file>', 'a file that holds its secret (default: the variable VNFM_AGENT_SECRET)')
  .option('--config <file>', 'a YAML or .properties file of settings')
  .action(async (flags: AgentFlags) => {
    await (await import('./agent-command.js')).agent(flags);
    process.exit();
  });

const commands = [packageCommand(), vimCommand(), monitoringCommand(), ...adminCommands(), sandboxCommand()];
for (const command of commands) program.addCommand(command);

try {
  await program.parseAsync();
} catch (error) {
  console.error(isProblem(error) ? `vnfm: ${error.message}` : error);
  process.exit(1);
}
