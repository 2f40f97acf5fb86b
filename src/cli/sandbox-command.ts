import { Command, InvalidArgumentError } from 'commander';
import { messageOf, Problem } from '../schemas/errors.js';

export function sandboxCommand(): Command {
  return new Command('sandbox')
    .description('run a simulated OpenStack on 127.0.0.1')
    .option('--port <N>', 'the port to listen on; 0 takes a free one', parsePort, 8260)
    .option('--data <DIR>', 'keep the state in this folder (default: in memory only)')
    .action(runSandbox);
}

async function runSandbox({ port, data }: { port: number; data?: string }): Promise<void> {
  const { startSandbox } = await import('../sandbox/sandbox.js');
  const sandbox = await startSandbox({ port, stateDir: data }).catch((error: unknown) => {
    const { syscall } = error as NodeJS.ErrnoException;
    const cure = syscall === 'listen' ? 'Choose another with --port.' : 'Check the folder given as --data.';
    const cause = messageOf(error).replace(/\.$/, '');
    throw new Problem('InvalidSetup', `The sandbox cannot start: ${cause}. ${cure}`, { cause: error });
  });
  console.error(`The sandbox listens on ${sandbox.url}; Ctrl-C stops it. Put this in an instantiate request:`);
  console.log(JSON.stringify({ vimConnectionInfo: [sandbox.connection] }, null, 2));
  await new Promise((resolve) => process.once('SIGINT', resolve).once('SIGTERM', resolve));
  await sandbox.close();
}

function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65_535) throw new InvalidArgumentError('Give a number from 0 to 65535.');
  return Number(text);
}
