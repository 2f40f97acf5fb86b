import { expect } from 'chai';
import { MongoClient } from 'mongodb';
import { startMongoDb } from '../../src/cli/embedded/mongodb.js';
import { startTemporal } from '../../src/cli/embedded/temporal.js';
import { startSandbox, type Sandbox } from '../../src/sandbox/sandbox.js';
import { scratchFolder } from '../support/backends.js';
import { Client, INSTANCES, OCCURRENCES, SUBSCRIPTIONS } from '../support/client.js';
import { openCloud, type Cloud } from '../support/cloud.js';
import { startSubscriber } from '../support/peers.js';
import { startRelay } from '../support/relay.js';
import { embeddedPids, vnfm, type Vnfm } from '../support/server-process.js';
import { countsOf, expectRecordEqualsVim } from '../support/truth.js';
import { WEB, webPackage, webRequest } from '../support/vnfs.js';
import { latch, until } from '../support/wait.js';

describe('an API process and a worker, on servers that come and go', function () {
  this.timeout(300_000);
  const options = { dataDir: scratchFolder(), report: console.log };
  let temporal: Awaited<ReturnType<typeof startTemporal>>;
  let mongo: Awaited<ReturnType<typeof startMongoDb>>;
  let relay: Awaited<ReturnType<typeof startRelay>>;
  let sandbox: Sandbox;
  let cloud: Cloud;
  let front: Vnfm;
  let worker: Vnfm;
  let api: Client;

  async function bringUpTemporal() {
    temporal = await startTemporal(options);
    relay.target = Number(temporal.address.split(':')[1]);
  }
  async function serve(role: string) {
    const env = { TEMPORAL_ADDRESS: relay.address, MONGODB_URI: mongo.uri, VNFM_ENCRYPTION_KEY: 'k'.repeat(32) };
    const server = vnfm(['serve', '--role', role, '--data', scratchFolder(), '--port', '0'], env);
    await server.printed(/is ready/);
    return server;
  }
  const instantiate = async () => {
    const id = await api.create(WEB);
    return { id, occurrenceId: await api.start(id, 'instantiate', webRequest(sandbox.connection)) };
  };
  const ready = () => until('readiness', async () => (await api.send('GET', '/health/ready')).status === 200);

  /** Starts an instantiation, and returns while the VIM holds back its answer to the first VM. */
  async function midway() {
    const [reached, gate] = [latch(), latch()];
    sandbox.intercept(async ({ method, path, moment }) => {
      if (method !== 'POST' || !path.endsWith('/servers') || moment !== 'after') return;
      reached.open();
      await gate.opened;
    });
    const { id, occurrenceId } = await instantiate();
    await reached.opened;
    const finish = async () => {
      await api.settled(occurrenceId);
      await expectRecordEqualsVim(api, cloud, id);
      expect(await countsOf(cloud, id)).to.include({ servers: 2, ports: 3 });
    };
    return { id, occurrenceId, release: gate.open, finish };
  }

  before(async () => {
    [relay, mongo, sandbox] = await Promise.all([startRelay(), startMongoDb(options), startSandbox()]);
    await bringUpTemporal();
    cloud = await openCloud(sandbox.connection);
    front = await serve('api');
    api = new Client((await front.printed(/API +(\S+)/))[1]!);
    await api.onboard(await webPackage());
  });
  after(async () => {
    await Promise.all([front.stop(), worker.stop()]);
    await Promise.all([temporal.stop(), mongo.stop(), sandbox.close()]);
  });

  it('is not ready without a worker, but accepts work for the first that comes', async () => {
    expect(await api.refused(503, 'GET', '/health/ready')).to.include('worker');
    const { occurrenceId } = await instantiate();
    worker = await serve('worker');
    await api.settled(occurrenceId);
    await ready();
  });

  it('accepts an operation while Temporal is down, and later runs and reports it', async () => {
    const subscriber = await startSubscriber();
    await api.expect(201, 'POST', SUBSCRIPTIONS, { callbackUri: subscriber.url });
    relay.target = 0;
    await temporal.stop();

    const { occurrenceId } = await instantiate();
    expect(await api.refused(503, 'GET', '/health/ready')).to.include('Temporal');
    expect(
      await api.refused(503, 'POST', `${OCCURRENCES}/${occurrenceId}/cancel`, { cancelMode: 'GRACEFUL' }),
    ).to.include('Temporal');
    await bringUpTemporal();

    await api.settled(occurrenceId);
    expect((await subscriber.until(occurrenceId, 'COMPLETED')).map((one) => one.operationState)).to.deep.equal([
      'STARTING',
      'PROCESSING',
      'COMPLETED',
    ]);
  });

  for (const how of ['stopped', 'frozen']) {
    it(`answers 503 while MongoDB is ${how}, and the running operation carries on afterwards`, async () => {
      const { release, finish } = await midway();
      const [, pid] = embeddedPids(options.dataDir);
      if (how === 'frozen') process.kill(pid, 'SIGSTOP');
      else await mongo.stop();
      release();
      try {
        const replies = await Promise.all([
          api.send('POST', INSTANCES, { vnfdId: WEB }),
          api.send('GET', INSTANCES),
          api.send('GET', '/health/ready'),
        ]);
        expect(replies.map(({ status, headers }) => [status, headers.has('retry-after')])).to.deep.equal(
          Array(3).fill([503, true]),
        );
      } finally {
        if (how === 'frozen') process.kill(pid, 'SIGCONT');
        else mongo = await startMongoDb(options);
      }
      await ready();
      await finish();
    });
  }

  for (const signal of ['SIGKILL', 'SIGTERM'] as const) {
    it(`hands an operation to the next worker after ${signal}`, async () => {
      const { release, finish } = await midway();
      await worker.stop(signal);
      release();
      worker = await serve('worker');
      await finish();
    });
  }

  it('ends a transaction that a dead process left open, rather than wait a minute for MongoDB to', async () => {
    const id = await api.create(WEB);
    const dead = new MongoClient(mongo.uri, { appName: 'durable-vnfm' });
    const session = dead.startSession();
    session.startTransaction();
    await dead
      .db('vnfm')
      .collection<any>('instances')
      .updateOne({ _id: id }, { $inc: { version: 1 } }, { session });

    await api.run(id, 'instantiate', webRequest(sandbox.connection));

    expect(await session.commitTransaction().catch((error) => error.codeName)).to.equal('NoSuchTransaction');
    await dead.close();
  });
});
