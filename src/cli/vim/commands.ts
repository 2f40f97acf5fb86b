import { Command, Option } from 'commander';
import { Problem } from '../../schemas/errors.js';
import { printable } from '../author/terminal.js';
import { Remote, remoteOptions, type RemoteFlags } from '../remote.js';
import { askSecret, readSecretFile } from '../secret.js';
import { table } from '../table.js';
import { fromCloudsYaml, fromEnvironment, readYaml, type Details } from './openstack-config.js';

const PATH = '/vnflcm/v1/ext/vim_connectors';

interface VimFlags extends RemoteFlags {
  file?: string;
  cloud?: string;
  cloudsFile?: string;
  fromEnv?: boolean;
  passwordFile?: string;
  json?: boolean;
}

const pathOf = (id: string): string => `${PATH}/${encodeURIComponent(id)}`;

export function vimCommand(): Command {
  const vim = new Command('vim').description(
    'Manage the VIM connectors of a running server, which requests name by vimId',
  );
  const command = (usage: string, description: string): Command =>
    remoteOptions(vim.command(usage).description(description));
  const sourced = (one: Command): Command =>
    one
      .addOption(
        new Option(
          '--file <file>',
          'JSON or YAML with vimType, interfaceInfo and accessInfo; - is standard input',
        ).conflicts(['cloud', 'fromEnv']),
      )
      .addOption(new Option('--cloud <name>', 'an entry of OpenStack’s clouds.yaml').conflicts('fromEnv'))
      .option('--clouds-file <file>', 'that clouds.yaml, if it is not in a usual place')
      .option('--from-env', 'OpenStack’s OS_* variables')
      .option('--password-file <file>', 'a file with the password');

  sourced(command('add <id>', 'Add a connector, once a login with it has worked. By default it is that of OS_*'))
    .addHelpText('after', '\nExamples:\n  vnfm vim add lab --cloud lab\n  . ./openrc.sh && vnfm vim add lab')
    .action(add);
  command('list', 'List the connectors').option('--json', 'print JSON').action(list);
  command('check <id>', 'Log in with a connector').action(async (id: string, flags: VimFlags) => {
    await Remote.use(flags, (remote) => remote.send('POST', `${pathOf(id)}/check`));
    console.log(`VIM connector ${id} works.`);
  });
  sourced(
    command('update <id>', 'Change a connector, once that has worked. By default it asks for a new password'),
  ).action(update);
  command('remove <id>', 'Remove a connector that no VNF uses').action(async (id: string, flags: VimFlags) => {
    await Remote.use(flags, (remote) => remote.send('DELETE', pathOf(id)));
    console.log(`VIM connector ${id} is removed.`);
  });
  return vim;
}

async function add(id: string, flags: VimFlags): Promise<void> {
  const details = await withPassword((await detailsOf(flags)) ?? (await fromEnvironment(process.env)), flags);
  const { json } = await Remote.use(flags, (remote) => remote.send('POST', PATH, { ...details, id }));
  const entry = { id, vimId: id, vimType: (json as Details).vimType };
  console.log(
    `VIM connector ${id} works, and is added. A request names it so:\n  "vimConnectionInfo": [${JSON.stringify(entry)}]`,
  );
}

async function update(id: string, flags: VimFlags): Promise<void> {
  const details = await detailsOf(flags);
  const patch = await withPassword(details ?? {}, flags, details === undefined);
  if (Object.keys(patch).length === 0)
    throw new Problem('InvalidRequest', 'Nothing is to change. Give --password-file, --file, --cloud or --from-env.');
  // OpenStack's files are whole, so what they lack is removed: a password, say, that an application credential replaces.
  const whole = details && flags.file === undefined;
  const body = JSON.parse(
    JSON.stringify(patch, (_name, value: unknown) => (whole ? (value ?? null) : value)),
  ) as object;
  await Remote.use(flags, (remote) => remote.send('PATCH', pathOf(id), body));
  console.log(`VIM connector ${id} works, and is changed.`);
}

async function list(flags: VimFlags): Promise<void> {
  const connectors = await Remote.use(flags, (remote) => remote.list<Details & { id: string }>(PATH));
  const text = (...values: unknown[]): string | undefined => values.find((value) => typeof value === 'string');
  const rows = connectors.map(({ id, vimType, interfaceInfo: at = {}, accessInfo: as = {} }) => [
    ...[id, vimType, text(at.endpoint, at.baseUrl, at.uri, at.identityEndPoint)],
    text(as.vim_project, as.project, as.projectName, as.projectId, as.region),
    text(as.username, as.userName, as.applicationCredentialId),
  ]);
  if (flags.json) console.log(JSON.stringify(connectors, null, 2));
  else
    console.log(
      printable(table(['Connector', 'Type', 'Endpoint', 'Project', 'User'], rows)) ||
        'There is no connector. "vnfm vim add" adds one.',
    );
}

async function detailsOf({ file, cloud, cloudsFile, fromEnv }: VimFlags): Promise<Details | undefined> {
  if (file !== undefined) return readYaml(file, '--file');
  if (cloud !== undefined) return fromCloudsYaml(cloud, cloudsFile, process.env);
  if (cloudsFile !== undefined)
    throw new Problem('InvalidRequest', '--clouds-file needs the name of one of its clouds. Add --cloud NAME.');
  return fromEnv ? fromEnvironment(process.env) : undefined;
}

/** Such files often leave the password out. */
async function withPassword(details: Details, { passwordFile }: VimFlags, alwaysAsk = false): Promise<Details> {
  const { username, password: known, applicationCredentialId } = details.accessInfo ?? {};
  const lacks = alwaysAsk || (username !== undefined && known === undefined && applicationCredentialId === undefined);
  const password = passwordFile
    ? await readSecretFile(passwordFile, '--password-file')
    : lacks
      ? await askSecret('Password on the VIM')
      : undefined;
  return password === undefined ? details : { ...details, accessInfo: { ...details.accessInfo, password } };
}
