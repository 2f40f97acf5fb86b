import { Command, Option } from 'commander';
import { listOf, Problem } from '../../schemas/errors.js';
import { orElse, report } from '../output.js';
import { quoted, type Remote, type RemoteFlags } from '../remote.js';
import { CONNECTORS, type Connector } from '../remote/api.js';
import { addRemote, examplesText } from '../remote/command.js';
import { askSecret, readSecretFile } from '../secret.js';
import { fields, table } from '../table.js';
import { fromCloudsYaml, fromEnvironment, readYaml, type Details } from './openstack-config.js';

interface VimFlags extends RemoteFlags {
  file?: string;
  cloud?: string;
  cloudsFile?: string;
  fromEnv?: boolean;
  passwordFile?: string;
}

const sources = (): Option[] => [
  new Option('--file <file>', 'JSON or YAML with vimType, interfaceInfo and accessInfo; - is standard input').conflicts(
    ['cloud', 'fromEnv'],
  ),
  new Option('--cloud <name>', 'an entry of OpenStack’s clouds.yaml').conflicts('fromEnv'),
  new Option('--clouds-file <file>', 'that clouds.yaml, if it is not in a usual place'),
  new Option('--from-env', 'OpenStack’s OS_* variables'),
  new Option('--password-file <file>', 'a file with the password'),
];

export function vimCommand(): Command {
  const vim = new Command('vim')
    .description('Manage the clouds of a server, which it knows as VIM connectors')
    .addHelpText('after', examplesText(['vim add lab --cloud lab', 'vim list']));
  addRemote(vim, {
    usage: 'add <id>',
    description: 'Add a connector, once a login with it has worked. By default it is that of OS_*',
    examples: [
      'vim add lab --cloud lab',
      'vim add lab               # after: . ./openrc.sh',
      'vim add vcd --file vcd.yaml',
    ],
    options: sources(),
    run: add,
  });
  addRemote(vim, {
    usage: 'list',
    aliases: ['ls'],
    description: 'List the connectors',
    examples: ['vim list'],
    run: list,
  });
  addRemote(vim, {
    usage: 'show <id>',
    description: 'Show a connector, without its secrets',
    examples: ['vim show lab'],
    run: show,
  });
  addRemote(vim, {
    usage: 'check <id>',
    description: 'Log in with a connector',
    examples: ['vim check lab'],
    run: check,
  });
  addRemote(vim, {
    usage: 'update <id>',
    description: 'Change a connector, once that has worked. By default it asks for a new password',
    examples: ['vim update lab', 'vim update lab --cloud lab'],
    options: sources(),
    run: update,
  });
  addRemote(vim, {
    usage: 'remove <id>',
    aliases: ['delete'],
    description: 'Remove a connector that no VNF uses',
    examples: ['vim remove lab'],
    run: remove,
  });
  return vim;
}

async function add(remote: Remote, flags: VimFlags, id: string): Promise<void> {
  const details = await withPassword((await detailsOf(flags)) ?? (await fromEnvironment(process.env)), flags);
  const connector = await remote.post<Connector>(CONNECTORS, { ...details, id });
  report(flags, connector, [
    `VIM connector ${id} works, and is added.`,
    ...fields({
      'Deploy on it with:': remote.command(`vnf deploy PATH --vim ${quoted(id)}`),
      'Or, in a request:': `"vimConnectionInfo": ${JSON.stringify([{ id, vimId: id, vimType: connector.vimType }])}`,
    }),
  ]);
}

async function list(remote: Remote, flags: VimFlags): Promise<void> {
  const connectors = await remote.list<Connector>(CONNECTORS);
  const text = (...values: unknown[]): string | undefined => values.find((value) => typeof value === 'string');
  const rows = connectors.map(({ id, vimType, interfaceInfo: at = {}, accessInfo: as = {} }) => [
    ...[id, vimType, text(at.endpoint, at.baseUrl, at.uri, at.identityEndPoint)],
    text(as.vim_project, as.project, as.projectName, as.projectId, as.region),
    text(as.username, as.userName, as.applicationCredentialId),
  ]);
  const lines = table(['Connector', 'Type', 'Endpoint', 'Project', 'User'], rows);
  report(flags, connectors, orElse(lines, 'There is no connector. "vnfm vim add" adds one.'));
}

async function show(remote: Remote, flags: VimFlags, id: string): Promise<void> {
  const connector = await remote.get<Connector>(await pathOf(remote, id));
  const { vimType, interfaceInfo, accessInfo, extra } = connector;
  const members = Object.entries({ ...interfaceInfo, ...accessInfo, ...extra }).map(
    ([name, value]) => [name, typeof value === 'string' ? value.trim().split('\n') : JSON.stringify(value)] as const,
  );
  report(flags, connector, fields({ Connector: id, Type: vimType, ...Object.fromEntries(members) }));
}

async function check(remote: Remote, flags: VimFlags, id: string): Promise<void> {
  report(flags, await remote.post(`${await pathOf(remote, id)}/check`), [`VIM connector ${id} works.`]);
}

async function update(remote: Remote, flags: VimFlags, id: string): Promise<void> {
  const path = await pathOf(remote, id);
  const details = await detailsOf(flags);
  const patch = await withPassword(details ?? {}, flags, details === undefined);
  if (Object.keys(patch).length === 0)
    throw new Problem('InvalidRequest', 'Nothing is to change. Give --password-file, --file, --cloud or --from-env.');
  // OpenStack's files are whole, so what they lack is removed: a password, say, that an application credential replaces.
  const whole = details && flags.file === undefined;
  const body = JSON.parse(
    JSON.stringify(patch, (_name, value: unknown) => (whole ? (value ?? null) : value)),
  ) as object;
  report(flags, (await remote.send('PATCH', path, body)).json, [`VIM connector ${id} works, and is changed.`]);
}

async function remove(remote: Remote, flags: VimFlags, id: string): Promise<void> {
  await remote.send('DELETE', await pathOf(remote, id));
  report(flags, { id, deleted: true }, [`VIM connector ${id} is removed.`]);
}

async function pathOf(remote: Remote, id: string): Promise<string> {
  const ids = (await remote.list<Connector>(CONNECTORS)).map((connector) => connector.id);
  if (ids.includes(id)) return `${CONNECTORS}/${encodeURIComponent(id)}`;
  const cure = ids.length > 0 ? `Give one of: ${listOf(ids.map(quoted))}.` : '"vnfm vim add" adds one.';
  throw new Problem('NotFound', `There is no VIM connector ${quoted(id)}. ${cure}`);
}

async function detailsOf({ file, cloud, cloudsFile, fromEnv }: VimFlags): Promise<Details | undefined> {
  if (file !== undefined) {
    const content = await readYaml(file, '--file');
    // As `vnfm sandbox` prints it, and as a request has it.
    const connections: unknown = content.vimConnectionInfo;
    return Array.isArray(connections) && connections.length === 1 ? { ...(connections[0] as Details) } : content;
  }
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
