import { Option, type Command } from 'commander';
import type { Vm } from '../sandbox/sandbox.js';
import { isProblem, Problem } from '../schemas/errors.js';
import { printable } from './terminal.js';
import { numberUpTo } from './remote/command.js';

const VM = "a server's id, its address, or its name or a part of it";

/** The subcommands that act on the VMs of a running sandbox, which `--port` finds. */
export function addVmCommands(sandbox: Command): Command {
  const call = (path: string, body?: object): Promise<unknown> =>
    send(sandbox.opts<{ port: number }>().port, path, body);
  const act = async (task: string, body: object, done: string): Promise<void> => {
    await call(`/${task}`, body);
    console.log(done);
  };
  sandbox.configureHelp({ showGlobalOptions: true });
  sandbox
    .command('vms')
    .description('list the VMs of a running sandbox')
    .action(async () => console.log(printable(table((await call('')) as Vm[]))));
  sandbox
    .command('break')
    .description('make a VM stop answering, while the cloud still shows it running')
    .argument('<vm>', VM)
    .addOption(new Option('--until <cure>', 'what mends it').choices(['reboot', 'rebuild', 'mended']).default('reboot'))
    .action((vm: string, { until }: { until: string }) =>
      act('break', { vm, until }, `${vm} is broken until ${until}.`),
    );
  sandbox
    .command('mend')
    .description('make a broken VM answer again')
    .argument('<vm>', VM)
    .action((vm: string) => act('mend', { vm }, `${vm} is mended.`));
  sandbox
    .command('load')
    .description("set a VM's processor load, memory use and traffic")
    .argument('<vm>', VM)
    .argument('[percent]', 'from 0 to 100', numberUpTo(100), 95)
    .action((vm: string, percent: number) => act('load', { vm, percent }, `${vm} has a load of ${percent} %.`));
  sandbox
    .command('power-off')
    .description('stop a VM, so that the cloud shows it SHUTOFF')
    .argument('<vm>', VM)
    .action((vm: string) => act('power-off', { vm }, `${vm} is off.`));
  return sandbox;
}

async function send(port: number, path: string, body?: object): Promise<unknown> {
  const { Http } = await import('../clients/http/http.js');
  const http = new Http((address) => address === '127.0.0.1');
  try {
    const url = `http://127.0.0.1:${port}/sandbox/vms${path}`;
    const { status, json } = await http.send({ method: body ? 'POST' : 'GET', url, body, timeoutSeconds: 10 });
    if (body ? status === 204 : Array.isArray(json)) return json;
    const message = (json as { error?: { message?: string } } | undefined)?.error?.message;
    throw new Problem(message ? 'InvalidRequest' : 'Unavailable', message ?? `It answered ${status}.`);
  } catch (cause) {
    if (!isProblem(cause, 'Unavailable')) throw cause;
    throw new Problem('Unavailable', `No sandbox answers on port ${port}. Start one, or give its --port.`, { cause });
  } finally {
    await http.close();
  }
}

function table(vms: Vm[]): string[] {
  const width = Math.max(4, ...vms.map(({ name }) => name.length));
  const row = (name: string, state: string, load: string, addresses: string): string =>
    `${name.padEnd(width)}  ${state.padEnd(7)}  ${load.padStart(5)}  ${addresses}`;
  return [
    row('NAME', 'STATE', 'LOAD', 'ADDRESSES'),
    ...vms.map(({ name, state, load, addresses }) => row(name, state, `${load} %`, addresses.join(' '))),
  ];
}
