import { Command } from 'commander';
import { messageOf, Problem } from '../schemas/errors.js';
import { examplesText, numberUpTo } from './remote/command.js';
import { addVmCommands } from './sandbox-vm-commands.js';

interface SandboxFlags {
  port: number;
  data?: string;
  guestHttp?: number;
  guestSnmp?: number;
}

export const SANDBOX_PORT = 8260;
const parsePort = numberUpTo(65_535);

export function sandboxCommand(): Command {
  const command = new Command('sandbox')
    .description('Run a simulated OpenStack on 127.0.0.1')
    .option('--port <N>', 'the port to listen on; 0 takes a free one', parsePort, SANDBOX_PORT)
    .option('--data <DIR>', 'keep the state in this folder (default: in memory only)')
    .option('--guest-http <N>', 'let running VMs answer HTTP on this port of their own addresses', parsePort)
    .option('--guest-snmp <N>', 'let them answer SNMP on this one', parsePort)
    .addHelpText('after', examplesText(['sandbox', 'sandbox vms', 'sandbox break shop-web-0']))
    .action(runSandbox);
  return addVmCommands(command);
}

async function runSandbox({ port, data, guestHttp: httpPort, guestSnmp: snmpPort }: SandboxFlags): Promise<void> {
  const { startSandbox } = await import('../sandbox/sandbox.js');
  const guests = (httpPort ?? snmpPort) ? { httpPort, snmpPort } : undefined;
  const sandbox = await startSandbox({ port, stateDir: data, guests }).catch((error: unknown) => {
    const { syscall } = error as NodeJS.ErrnoException;
    const cure = syscall === 'listen' ? 'Choose another with --port.' : 'Check the folder given as --data.';
    const cause = messageOf(error).replace(/\.$/, '');
    throw new Problem('InvalidSetup', `The sandbox cannot start: ${cause}. ${cure}`, { cause: error });
  });
  console.error(
    `The sandbox listens on ${sandbox.url}; Ctrl-C stops it. Give this to "vnfm vim add --file", or put it in a request:`,
  );
  console.log(JSON.stringify({ vimConnectionInfo: [sandbox.connection] }, null, 2));
  await new Promise((resolve) => process.once('SIGINT', resolve).once('SIGTERM', resolve));
  await sandbox.close();
}
