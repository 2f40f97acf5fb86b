import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { Connection } from '@temporalio/client';
import { expect } from 'chai';
import { startSandbox } from '../../src/sandbox/sandbox.js';
import { scratchFolder, sharedBackends } from '../support/backends.js';
import { Client } from '../support/client.js';
import { command } from '../support/commands.js';
import { vnfm } from '../support/server-process.js';
import { WEB, webPackage, webRequest } from '../support/vnfs.js';
import { until } from '../support/wait.js';
import { makeCertificates, SERVER_NAME, startTlsFront, type Certificates } from './tls-front.js';

const [NAMESPACE, API_KEY] = ['vnfm.a1b2c', 'recognisable-api-key'];

describe('a Temporal behind TLS', function () {
  this.timeout(180_000);
  let certificates: Certificates;
  let mutual: Awaited<ReturnType<typeof startTlsFront>>;
  let keyed: typeof mutual;

  before(async () => {
    const address = (await sharedBackends()).temporalEnv.TEMPORAL_ADDRESS!;
    certificates = await makeCertificates();
    [mutual, keyed] = [await startTlsFront(address, certificates), await startTlsFront(address, certificates, API_KEY)];
    const connection = await Connection.connect({ address });
    const { workflowService: service } = connection;
    const namespace = { namespace: NAMESPACE };
    await service.registerNamespace({ ...namespace, workflowExecutionRetentionPeriod: { seconds: 86_400 as any } });
    await until('the namespace', () => service.countWorkflowExecutions(namespace).catch(() => false));
    await connection.close();
  });
  after(() => [mutual, keyed].forEach((front) => front?.close()));

  const serve = () => ['serve', '--data', scratchFolder(), '--port', '0'];
  async function envOf(front: typeof mutual, more: Record<string, string>) {
    const name = `test-${randomUUID()}`;
    return {
      MONGODB_URI: Object.assign(new URL((await sharedBackends()).mongoUri), { pathname: `/${name}` }).href,
      ...{ VNFM_TEMPORAL_TASK_QUEUE: name, VNFM_LOG_LEVEL: 'debug' },
      ...{ TEMPORAL_ADDRESS: front.address, TEMPORAL_NAMESPACE: NAMESPACE, TEMPORAL_TLS_SERVER_NAME: SERVER_NAME },
      TEMPORAL_TLS_SERVER_CA_CERT_PATH: certificates.authority.cert,
      ...more,
    };
  }

  /** Returns the calls of the client and of the worker, which has a connection of its own. */
  async function deployThrough(front: typeof mutual, more: Record<string, string>) {
    const sandbox = await startSandbox({ buildMs: 5 });
    const server = vnfm(serve(), await envOf(front, more));
    front.calls.length = 0;
    try {
      const api = new Client((await server.printed(/API +(http:\/\/[^/]+)/))[1]!);
      await api.onboard(await webPackage());
      await api.run(await api.create(WEB), 'instantiate', webRequest(sandbox.connection));
    } finally {
      await Promise.all([server.stop(), sandbox.close()]);
    }
    expect(server.output()).not.to.match(new RegExp(`${API_KEY}|PRIVATE KEY|not be searchable`));
    const expected = ['StartWorkflowExecution', 'PollWorkflowTaskQueue', 'RespondActivityTaskCompleted'];
    expect(front.calls.map(({ method }) => method)).to.include.members(expected);
    return front.calls.filter(({ method }) => expected.includes(method));
  }

  it('gets the client certificate from client and worker', async () => {
    const calls = await deployThrough(mutual, {
      TEMPORAL_TLS_CLIENT_CERT_PATH: certificates.client.cert,
      TEMPORAL_TLS_CLIENT_KEY_DATA: readFileSync(certificates.client.key, 'utf8'),
    });
    expect([...new Set(calls.map(({ commonName }) => commonName))]).to.deep.equal(['vnfm']);
  });

  it('gets the API key and the namespace from client and worker', async () => {
    const calls = await deployThrough(keyed, { TEMPORAL_API_KEY: API_KEY });
    const sent = calls.map(({ headers }) => `${headers.authorization} ${headers['temporal-namespace']}`);
    expect([...new Set(sent)]).to.deep.equal([`Bearer ${API_KEY} ${NAMESPACE}`]);
  });

  it('stops the start, with the cause, if the credentials will not do', async () => {
    const { client, stranger } = certificates;
    const cases: [typeof mutual, Record<string, string>, RegExp][] = [
      [keyed, { TEMPORAL_API_KEY: 'recognisable-wrong-key' }, /cannot be used: .*unauthorized/i],
      [
        keyed,
        { TEMPORAL_API_KEY: API_KEY, TEMPORAL_TLS_SERVER_CA_CERT_PATH: stranger.cert },
        /cannot be used: .*certificate/,
      ],
      [mutual, {}, /cannot be used: .*certificate/],
      [mutual, { TEMPORAL_TLS_CLIENT_CERT_PATH: client.cert }, /Set TEMPORAL_TLS_CLIENT_KEY_PATH/],
      [
        mutual,
        { TEMPORAL_TLS_CLIENT_CERT_PATH: client.cert, TEMPORAL_TLS_CLIENT_KEY_PATH: `${client.key}x` },
        /ENOENT.*keyx/,
      ],
    ];
    const refused = cases.map(async ([front, more, message]) => {
      expect(await command(1, serve(), await envOf(front, more)))
        .to.match(message)
        .and.not.match(/recognisable|\n +at /);
    });
    await Promise.all(refused);
  });
});
