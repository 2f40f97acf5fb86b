#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { debuglog } from 'node:util';
import { Command } from 'commander';
import { isProblem, messageOf } from '../schemas/errors.js';
import { adminCommands } from './admin/commands.js';
import { alarmCommand } from './alarm-command.js';
import { printable } from './terminal.js';
import type { DemoFlags } from './demo/demo.js';
import { agentCommand, monitoringCommand } from './monitoring-command.js';
import { opCommand } from './op/commands.js';
import { packageCommand } from './package-command.js';
import { examplesText } from './remote/command.js';
import { sandboxCommand } from './sandbox-command.js';
import type { ServerFlags } from './server/launch.js';
import { subscriptionCommand } from './subscription-command.js';
import { vimCommand } from './vim/commands.js';
import { vnfCommand } from './vnf/commands.js';

const { version, description } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8')) as {
  version: string;
  description: string;
};
const program = new Command('vnfm')
  .description(description)
  .version(version)
  .addHelpText(
    'after',
    examplesText([
      'demo',
      'vim add lab --cloud lab',
      'vnf deploy ./my-vnf --vim lab --network mgmt=net1',
      'vnf --help',
    ]),
  )
  .commandsGroup('Run a VNF manager:');

program
  .command('serve')
  .description('Run the VNF manager, with its own Temporal and MongoDB unless TEMPORAL_ADDRESS or MONGODB_URI is set')
  .option('--data <dir>', 'the data folder (default: .vnfm)')
  .option('--port <n>', 'the port of the API (default: 8250)')
  .option('--config <file>', 'a YAML or .properties file of settings')
  .option('--role <role>', 'all, api or worker (default: all)')
  .addHelpText('after', examplesText(['serve', 'serve --data /var/lib/vnfm --config vnfm.yaml']))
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
  .addHelpText('after', examplesText(['demo', 'demo --once']))
  .action(async (flags: DemoFlags) => {
    await (await import('./demo/demo.js')).demo(flags);
    process.exit();
  });

for (const command of [...adminCommands(), sandboxCommand()]) program.addCommand(command);
program.commandsGroup('Work with a running one:');
const remote = [vnfCommand, opCommand, packageCommand, vimCommand, alarmCommand, subscriptionCommand, agentCommand];
for (const command of [...remote, monitoringCommand]) program.addCommand(command());
explainSlips(program);

// A reader that has had enough, such as `head`, must not end an operation's command halfway.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') process.exit(1);
  });
}

try {
  await program.parseAsync();
} catch (error) {
  const message = isProblem(error)
    ? error.message
    : `This failed unexpectedly: ${messageOf(error)}\nRun it again with NODE_DEBUG=vnfm to see where.`;
  console.error(`vnfm: ${printable(message.split('\n'))}`);
  if (debuglog('vnfm').enabled) console.error(error);
  process.exit(process.exitCode || 1);
}

/** A command that is added does not inherit these. */
function explainSlips(command: Command, path = command.name()): void {
  command
    .showHelpAfterError(`"${path} --help" shows what is possible.`)
    .configureOutput({ outputError: (text, write) => write(printable(text.split('\n'))) });
  for (const child of command.commands) explainSlips(child, `${path} ${child.name()}`);
}
