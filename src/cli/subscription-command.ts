import { Command, Option } from 'commander';
import { Severity } from '../schemas/alarms.js';
import { Problem } from '../schemas/errors.js';
import { LcmOperationState, OperationType } from '../schemas/lcm-states.js';
import { orElse, report, short } from './output.js';
import { locatedId, type Remote, type RemoteFlags } from './remote.js';
import { addRemote, constants, examplesText, repeatable } from './remote/command.js';
import { find, findVnf, type Sought } from './remote/find.js';
import { askSecret, readSecretFile } from './secret.js';
import { fields, table } from './table.js';

const TOPICS = {
  lifecycle: '/vnflcm/v1/subscriptions',
  alarms: '/vnffm/v1/subscriptions',
  performance: '/vnfpm/v1/subscriptions',
  indicators: '/vnfind/v1/subscriptions',
};
type Topic = keyof typeof TOPICS;

const SOUGHT: Sought = {
  noun: 'subscription',
  paths: Object.values(TOPICS),
  name: 'callbackUri',
  list: 'subscription list',
};

interface Subscription {
  id: string;
  callbackUri: string;
  filter?: object;
  _links: { self: { href: string } };
}

interface AddFlags extends RemoteFlags {
  to: Topic;
  vnf?: string[];
  operation?: string[];
  state?: string[];
  severity?: string[];
  type?: string[];
  user?: string;
  tokenUrl?: string;
  passwordFile?: string;
}

export function subscriptionCommand(): Command {
  const subscription = new Command('subscription')
    .description('Have notifications sent to a URL')
    .addHelpText('after', '\n<subscription> is its callback URL, or its id or the start of that.')
    .addHelpText('after', examplesText(['subscription add https://oss.example.com/vnfm --state failed-temp']));
  addRemote(subscription, {
    usage: 'add <callback>',
    aliases: ['create'],
    description: 'Subscribe a URL, which must answer a GET first',
    examples: [
      'subscription add https://oss.example.com/vnfm --vnf shop --state failed-temp,rolled-back',
      'subscription add https://oss.example.com/alarms --to alarms --severity critical --user vnfm',
    ],
    options: [
      new Option('--to <topic>', 'what it hears of').choices(Object.keys(TOPICS)).default('lifecycle'),
      repeatable('--vnf <vnf>', 'only of this VNF'),
      constants('--operation <operation>', 'only of this operation', OperationType.options),
      constants('--state <state>', 'only of operations that enter this state', LcmOperationState.options),
      constants('--severity <severity>', 'only of alarms with this severity', Severity.options),
      repeatable('--type <type>', 'only this type of notification'),
      new Option('--user <name>', 'log in to the callback as this user or OAuth 2.0 client'),
      new Option('--token-url <url>', 'use OAuth 2.0, with this token endpoint'),
      new Option('--password-file <file>', 'a file with its password (default: CALLBACK_PASSWORD, else a prompt)'),
    ],
    run: add,
  });
  addRemote(subscription, {
    usage: 'list',
    aliases: ['ls'],
    description: 'List your subscriptions',
    examples: ['subscription list'],
    run: list,
  });
  addRemote(subscription, {
    usage: 'show <subscription>',
    description: 'Show a subscription',
    examples: ['subscription show 7be2'],
    run: show,
  });
  addRemote(subscription, {
    usage: 'delete <subscription>',
    aliases: ['remove'],
    description: 'End a subscription',
    examples: ['subscription delete 7be2', 'subscription delete https://oss.example.com/vnfm'],
    run: remove,
  });
  return subscription;
}

async function add(remote: Remote, flags: AddFlags, callbackUri: string): Promise<void> {
  const { to, operation: operationTypes, state: operationStates, severity: perceivedSeverities, type } = flags;
  // The server ignores a member of another API's filter, and would send everything.
  if ((operationTypes ?? operationStates) && to !== 'lifecycle')
    throw invalid(`--operation and --state do not apply to ${to}. Leave them out.`);
  if (perceivedSeverities && to !== 'alarms') throw invalid('--severity applies to alarms. Add --to alarms.');
  if (type && to === 'indicators') throw invalid('Indicators have one type of notification. Leave --type out.');
  const vnfs = flags.vnf && (await Promise.all(flags.vnf.map((ref) => findVnf(remote, ref))));
  const filter = {
    vnfInstanceSubscriptionFilter: vnfs && { vnfInstanceIds: vnfs.map(({ id }) => id) },
    ...{ notificationTypes: type, operationTypes, operationStates, perceivedSeverities },
  };
  const response = await remote.send('POST', TOPICS[to], {
    callbackUri,
    filter: Object.values(filter).some(Boolean) ? filter : undefined,
    authentication: await authenticationOf(flags),
  });
  const id = locatedId(response);
  const result = response.status === 303 ? 'exists already' : 'is added';
  report(flags, await remote.get(`${TOPICS[to]}/${id}`), [`Subscription ${short(id)} ${result}.`]);
}

async function authenticationOf({ user, tokenUrl, passwordFile }: AddFlags): Promise<object | undefined> {
  if (user === undefined) {
    if ((tokenUrl ?? passwordFile) === undefined) return undefined;
    throw invalid('--token-url and --password-file need a name to log in with. Add --user.');
  }
  const password = passwordFile
    ? await readSecretFile(passwordFile, '--password-file')
    : process.env.CALLBACK_PASSWORD || (await askSecret(`Password of ${user} at the callback`));
  if (!password) throw invalid(`${user} has no password here. Give --password-file, or set CALLBACK_PASSWORD.`);
  if (tokenUrl === undefined) return { authType: ['BASIC'], paramsBasic: { userName: user, password } };
  const paramsOauth2ClientCredentials = { clientId: user, clientPassword: password, tokenEndpoint: tokenUrl };
  return { authType: ['OAUTH2_CLIENT_CREDENTIALS'], paramsOauth2ClientCredentials };
}

async function list(remote: Remote, flags: RemoteFlags): Promise<void> {
  const all = (await Promise.all(SOUGHT.paths.map((path) => remote.list<Subscription>(path)))).flat();
  const rows = all.map((one) => [short(one.id), topicOf(one), one.callbackUri, conditionsOf(one.filter).join('; ')]);
  const none = `There is no subscription. Add one with: ${remote.command('subscription add URL')}`;
  report(flags, all, orElse(table(['ID', 'To', 'Callback', 'Filter'], rows), none));
}

async function show(remote: Remote, flags: RemoteFlags, ref: string): Promise<void> {
  const one = await find<Subscription>(remote, SOUGHT, ref);
  report(
    flags,
    one,
    fields({ ID: one.id, To: topicOf(one), Callback: one.callbackUri, Filter: conditionsOf(one.filter) }),
  );
}

async function remove(remote: Remote, flags: RemoteFlags, ref: string): Promise<void> {
  const one = await find<Subscription>(remote, SOUGHT, ref);
  await remote.send('DELETE', `${TOPICS[topicOf(one)]}/${one.id}`);
  report(flags, { id: one.id, deleted: true }, [`Subscription ${short(one.id)} is ended.`]);
}

function topicOf({ _links }: Subscription): Topic {
  return (Object.keys(TOPICS) as Topic[]).find((topic) => _links.self.href.includes(TOPICS[topic])) ?? 'lifecycle';
}

function conditionsOf(filter: object = {}): string[] {
  const text = (value: unknown): string => (typeof value === 'string' ? value : JSON.stringify(value));
  return Object.entries(filter).flatMap(([name, value]: [string, unknown]) =>
    Array.isArray(value) ? `${name} ${value.map(text).join(', ')}` : conditionsOf(value ?? {}),
  );
}

function invalid(message: string): Problem {
  return new Problem('InvalidRequest', message);
}
