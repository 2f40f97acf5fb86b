import { execFile } from 'node:child_process';
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { scratchFolder } from '../support/backends.js';
import { INSTANCES, OCCURRENCES, PACKAGES, SUBSCRIPTIONS } from '../support/client.js';
import { startSubscriber } from '../support/peers.js';
import { useStack, type Stack } from '../support/stack.js';
import { failedWeb } from '../support/steering.js';
import { bareEnvironment, venv } from '../support/venv.js';
import { cp, deployWeb, packageOf, vdu, WEB, webPackage, webRequest } from '../support/vnfs.js';

const CONNECTORS = '/vnflcm/v1/ext/vim_connectors';
const EXTENDED = '/vnflcm/v1/ext/vnf_instances/{id}';
const OPTIONS = [
  '--checks=not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance',
  `--seed=${process.env.SEED ?? 1}`,
  '--max-examples=25',
  '--phases=examples,fuzzing',
  '--generation-database=none',
  // Made-up credentials would only be throttled.
  '--generation-with-security-parameters=false',
  '--suppress-health-check=all',
  '--request-timeout=120',
  '--warnings=off',
  '--no-shrink',
  '--no-color',
];

describe('Schemathesis', () => {
  // The sandbox and the subscriber are at this address.
  const stack = useStack({ 'egress.allow': '127.0.0.1/32' });

  it('finds no 500 and no response off our own OpenAPI document', async function () {
    this.timeout(1_200_000);
    const [bin, subscriber, folder] = [await venv('schemathesis'), await startSubscriber(), scratchFolder()];
    const { vimType, interfaceInfo } = stack.sandbox.connection;
    const examples = await examplesOn(stack, subscriber.url);
    const scene = {
      examples,
      // All the members that say where the server should connect.
      addresses: { callbackUri: subscriber.url, tokenEndpoint: subscriber.url, vimType, interfaceInfo },
      names: {
        ...{ vnfdId: WEB, flavourId: 'default', newFlavourId: 'default', instantiationLevelId: 'small' },
        ...{ aspectId: 'web_tier', cpdId: 'web_mgmt', resourceId: 'data', vimConnectionId: 'sandbox' },
      },
    };
    writeFileSync(join(folder, 'scene.json'), JSON.stringify(scene));
    copyFileSync(new URL('schemathesis_hooks.py', import.meta.url), join(folder, 'hooks.py'));

    const {
      code = 0,
      stdout,
      stderr,
    } = await promisify(execFile)(join(bin, 'schemathesis'), ['run', `${stack.api.url}/API/openapi.json`, ...OPTIONS], {
      cwd: folder,
      env: { ...bareEnvironment(folder), SCHEMATHESIS_HOOKS: 'hooks' },
      maxBuffer: 2 ** 26,
    }).catch((failure) => failure);

    const crashes = stack.logs.filter((line) => line.includes('failed unexpectedly'));
    const answers = readFileSync(join(folder, 'answers.txt'), { encoding: 'utf8', flag: 'a+' }).trim().split('\n');
    if (code !== 0 || crashes.length > 0) expect.fail([stdout, stderr, ...crashes].join('\n'));
    const succeeded = new Set(answers.filter((line) => line.startsWith('2')).map((line) => line.slice(4)));
    const missed = Object.entries(examples).filter(([label, { id, body }]) => (id ?? body) && !succeeded.has(label));
    expect(missed.map(([label]) => label)).to.deep.equal([]);
    expect(answers.length).to.be.above(500);
    console.log(`      ${answers.length} requests; ${succeeded.size} operations also succeeded`);
  });
});

/** For each operation, a request that succeeds in any order. `afterwards` is for made-up requests, once that is spent. */
async function examplesOn(stack: Stack, callbackUri: string) {
  const { api, sandbox } = stack;
  const made = async (path: string, body: object) => (await api.expect(201, 'POST', path, body)).id;
  const { id: packageId } = await api.onboard(await webPackage());
  const flavour = { nodes: { node: vdu(1, 1), port: cp('node', 0) }, exposed: ['port'] };
  const { id: twinPackageId } = await api.onboard(await packageOf('twin', { one: flavour, default: flavour }));
  const linkOf = (cpdId: string) => ({ extVirtualLinks: [{ id: 'moved', resourceId: 'data', extCps: [{ cpdId }] }] });
  const twin = await api.create('twin');
  await api.run(twin, 'instantiate', webRequest(sandbox.connection, { flavourId: 'one', ...linkOf('port') }));
  const { id, occurrence } = await deployWeb(stack);
  const failed = [await failedWeb(stack), await failedWeb(stack), await failedWeb(stack)];
  const [connector, subscription] = [
    (name: string) => made(CONNECTORS, { ...sandbox.adminConnection, id: name }),
    (path: string) => made(SUBSCRIPTIONS, { callbackUri: callbackUri + path, filter: { operationTypes: ['HEAL'] } }),
  ];
  const spare = await connector('spare');
  const bodies = {
    scale: { type: 'SCALE_OUT', aspectId: 'web_tier' },
    scale_to_level: { instantiationLevelId: 'large' },
    heal: { cause: 'An example' },
    operate: { changeStateTo: 'STOPPED' },
    change_ext_conn: linkOf('web_mgmt'),
    terminate: { terminationType: 'FORCEFUL' },
  };
  const tasks: Record<string, object> = {};
  for (const [task, body] of Object.entries(bodies))
    tasks[`POST ${INSTANCES}/{id}/${task}`] = { id: (await deployWeb(stack)).id, body };

  return {
    ...tasks,
    [`POST ${INSTANCES}`]: { body: { vnfdId: WEB } },
    [`GET ${INSTANCES}/{id}`]: { id },
    [`PATCH ${INSTANCES}/{id}`]: { id: await api.create(WEB), body: { metadata: { site: 'north' } } },
    [`DELETE ${INSTANCES}/{id}`]: { id: await api.create(WEB), afterwards: { id } },
    [`POST ${INSTANCES}/{id}/instantiate`]: {
      id: await api.create(WEB),
      body: webRequest(sandbox.connection),
    },
    [`POST ${INSTANCES}/{id}/change_flavour`]: { id: twin, body: { newFlavourId: 'default' } },
    [`GET ${EXTENDED}/deployment`]: { id },
    [`PATCH ${EXTENDED}/vim_connections/{child}`]: { id, child: 'sandbox', body: { extra: { note: 'new' } } },
    [`GET ${OCCURRENCES}/{id}`]: { id: occurrence.id },
    ...Object.fromEntries(
      ['retry', 'rollback', 'fail'].map((task, index) => [
        `POST ${OCCURRENCES}/{id}/${task}`,
        { id: failed[index]!.id },
      ]),
    ),
    'GET /vnflcm/v1/ext/vnf_lcm_op_occs/{id}/steps': { id: occurrence.id },
    'GET /grant/v1/grants/{id}': { id: occurrence.id },
    [`POST ${SUBSCRIPTIONS}`]: { body: { callbackUri, filter: { operationTypes: ['SCALE'] } } },
    [`GET ${SUBSCRIPTIONS}/{id}`]: { id: await subscription('/kept') },
    [`DELETE ${SUBSCRIPTIONS}/{id}`]: { id: await subscription('/doomed') },
    [`POST ${CONNECTORS}`]: { body: { ...sandbox.adminConnection, id: 'added' } },
    [`GET ${CONNECTORS}/{id}`]: { id: spare },
    [`PATCH ${CONNECTORS}/{id}`]: { id: spare, body: { extra: { note: 'new' } } },
    [`POST ${CONNECTORS}/{id}/check`]: { id: spare },
    [`DELETE ${CONNECTORS}/{id}`]: { id: await connector('doomed') },
    [`POST ${PACKAGES}`]: { body: { userDefinedData: { site: 'north' } } },
    [`GET ${PACKAGES}/{id}`]: { id: packageId },
    [`PATCH ${PACKAGES}/{id}`]: { id: twinPackageId, body: { userDefinedData: { site: 'south' } } },
    [`DELETE ${PACKAGES}/{id}`]: { id: await made(PACKAGES, {}), afterwards: { id: packageId } },
    [`GET ${PACKAGES}/{id}/package_content`]: { id: packageId },
    // These two have no request that succeeds.
    [`PUT ${PACKAGES}/{id}/package_content`]: { afterwards: { id: await made(PACKAGES, {}) } },
    [`POST ${OCCURRENCES}/{id}/cancel`]: { afterwards: { id: occurrence.id } },
  } as Record<string, { id?: string; body?: object }>;
}
