import { expect } from 'chai';
import { startSandbox } from '../../src/sandbox/sandbox.js';
import { scratchFolder } from '../support/backends.js';
import { Client, SUBSCRIPTIONS } from '../support/client.js';
import { openCloud } from '../support/cloud.js';
import { approve, startNfvo, startSubscriber } from '../support/peers.js';
import { freePort, killWhole, vnfm } from '../support/server-process.js';
import { countsOf, expectNothingLeft, expectRecordEqualsVim } from '../support/truth.js';
import { WEB, webPackage, webRequest } from '../support/vnfs.js';
import { until } from '../support/wait.js';

const never = () => new Promise<never>(() => undefined);

/**
 * A server that is killed once at each call it makes: `before` the peer has done the work, which it then never does,
 * or `after` it, so that only the answer is lost. Steps run one at a time, so each has its own kill.
 */
async function doomedServer(moment: string) {
  const data = scratchFolder();
  const port = await freePort();
  const sandbox = await startSandbox();
  const nfvo = await startNfvo({ [WEB]: await webPackage() });
  const env = { VNFM_NFVO_API_ROOT: nfvo.url, VNFM_OPERATION_PARALLEL_STEPS: '1' };
  const start = async () => {
    const started = vnfm(['serve', '--data', data, '--port', String(port)], env);
    await started.printed(/is ready/);
    return started;
  };
  let server = await start();
  let points: string[] | undefined;
  let restart: Promise<unknown> | undefined;

  async function kill(point: string) {
    await restart;
    if (!points || points.includes(point)) return false;
    points.push(point);
    const killed = killWhole(server, data);
    restart = killed.then(async () => (server = await start()));
    await killed;
    return true;
  }
  // A call that arrives during a restart is a killed process's, or an early one of its successor.
  const reached = async (point: string) => ((await kill(point)) && moment === 'before' ? never() : undefined);

  sandbox.intercept(async (call) => {
    if (call.moment !== moment || call.path.includes('/identity/')) return;
    if (call.method !== 'GET')
      await reached(
        `${call.method} ${call.path} ${JSON.stringify(call.body ?? '').match(/name\W+([\w-]+)/)?.[1] ?? ''}`,
      );
    else if (call.path.includes('/servers')) await reached('reading servers');
    else if (call.path.includes('/images')) await reached('planning');
  });
  nfvo.onGrant = async ({ body }) => (await reached('grant'), { status: 201, body: approve(body) });
  const subscriber = await startSubscriber(async ({ body }) => {
    if (body.operationState === 'COMPLETED') await reached('notifying');
    return { status: 204 };
  });
  const api = new Client(`http://127.0.0.1:${port}`);
  await api.expect(201, 'POST', SUBSCRIPTIONS, { callbackUri: subscriber.url });

  return {
    api,
    sandbox,
    /** Runs an operation with no help but the restarts. Returns where it was killed, and what the subscriber heard. */
    async survive(id: string, task: string, request: object) {
      const occurrenceId = await api.start(id, task, request);
      points = [];
      await kill('accepted');
      const heard = () => subscriber.all().filter(({ vnfLcmOpOccId }) => vnfLcmOpOccId === occurrenceId);
      await until(
        () => `a result after ${points}`,
        () => heard().some(({ notificationStatus }) => notificationStatus === 'RESULT'),
        900,
      );
      await restart;
      const killedAt = points;
      points = undefined;
      await api.settled(occurrenceId);
      return { killedAt, states: [...new Set(heard().map(({ operationState }) => operationState))] };
    },
    async stop() {
      points = undefined;
      await restart;
      await server.stop();
      await sandbox.close();
    },
  };
}

for (const moment of ['before', 'after']) {
  describe(`L1: kill -9 of the whole server ${moment} each step takes effect`, function () {
    this.timeout(1_000_000);
    let doomed: Awaited<ReturnType<typeof doomedServer>>;
    let id: string;
    before(async () => {
      doomed = await doomedServer(moment);
      id = await doomed.api.create(WEB);
    });
    after(() => doomed.stop());
    const writes = (killedAt: string[], method: string) => killedAt.filter((point) => point.startsWith(method));

    it('completes an instantiation with nothing doubled', async () => {
      const { killedAt, states } = await doomed.survive(id, 'instantiate', webRequest(doomed.sandbox.connection));

      expect(killedAt).to.include.members(['accepted', 'grant', 'planning', 'reading servers', 'notifying']);
      expect(writes(killedAt, 'POST'), 'a network, its subnet, three ports, a volume and two VMs').to.have.length(8);
      expect(states).to.deep.equal(['STARTING', 'PROCESSING', 'COMPLETED']);
      const cloud = await openCloud(doomed.sandbox.connection);
      await expectRecordEqualsVim(doomed.api, cloud, id);
      expect(await countsOf(cloud, id)).to.deep.equal({ servers: 2, ports: 3, networks: 1, volumes: 1, groups: 0 });
      expect((await cloud.inventory()).subnets).to.have.length(1);
    });

    it('completes a graceful termination with nothing leaked', async () => {
      const { killedAt, states } = await doomed.survive(id, 'terminate', { terminationType: 'GRACEFUL' });

      expect(killedAt).to.include.members(['accepted', 'reading servers', 'grant', 'notifying']);
      expect(
        [writes(killedAt, 'POST').length, writes(killedAt, 'DELETE').length],
        'shutdowns and deletions',
      ).to.deep.equal([2, 7]);
      expect(states).to.deep.equal(['STARTING', 'PROCESSING', 'COMPLETED']);
      await expectNothingLeft(await openCloud(doomed.sandbox.connection), id);
    });
  });
}
