import { randomUUID } from 'node:crypto';
import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { BSON, MongoClient } from 'mongodb';
import { pino } from 'pino';
import { openDataFolder } from '../../src/cli/data-folder.js';
import { startServer } from '../../src/cli/server/server.js';
import { Teardown } from '../../src/cli/server/teardown.js';
import { startSandbox } from '../../src/sandbox/sandbox.js';
import { Settings } from '../../src/schemas/settings.js';
import { FORMAT } from '../../src/store/documents.js';
import { scratchFolder, sharedBackends } from '../support/backends.js';
import { Client, INSTANCES, OCCURRENCES, PACKAGES } from '../support/client.js';
import { openCloud } from '../support/cloud.js';
import { startSubscriber } from '../support/peers.js';
import { LOOPBACK, useStack } from '../support/stack.js';
import { failedWeb, heldWeb, hurrySweeper, runIn } from '../support/steering.js';
import { expectNothingLeft, expectRecordEqualsVim, heldBy } from '../support/truth.js';
import { WEB, webPackage } from '../support/vnfs.js';
import { FIXTURE_KEY, PLACEHOLDERS, recordingsIn, STORES } from '../upgrade/fixtures.js';

function linesOf(recording: string, file: string, placeholder = '', address = '') {
  return readFileSync(join(STORES, recording, file), 'utf8')
    .replaceAll(placeholder, address)
    .trim()
    .split('\n');
}

/** Today's server on a recording's documents, beside a sandbox in the recorded state. */
async function reopen(recording: string, teardown: Teardown) {
  const subscriber = await startSubscriber();
  teardown.add(subscriber.close);
  const stateDir = scratchFolder();
  copyFileSync(join(STORES, recording, 'openstack.jsonl'), join(stateDir, 'openstack.jsonl'));
  const sandbox = await startSandbox({ stateDir, buildMs: 5 });
  teardown.add(sandbox.close);

  const shared = await sharedBackends();
  const name = `test-${randomUUID()}`;
  const uri = new URL(shared.mongoUri);
  uri.pathname = `/${name}`;
  const mongo = new MongoClient(uri.href);
  teardown.add(() => mongo.close());
  for (const line of linesOf(recording, 'documents.jsonl', PLACEHOLDERS.subscriber, subscriber.url)) {
    const { collection, document } = BSON.EJSON.parse(line);
    await mongo.db().collection(collection).insertOne(document);
  }

  const folder = await openDataFolder(scratchFolder());
  teardown.add(() => folder.release());
  const settings = Settings.parse({
    'server.port': 0,
    'egress.allow': LOOPBACK,
    'temporal.taskQueue': name,
    'encryption.key': FIXTURE_KEY,
  });
  const backends = { ...shared, mongoUri: uri.href };
  const { url } = await startServer({ settings, log: pino({ level: 'silent' }), folder, backends, teardown });
  return { api: new Client(url), cloud: await openCloud(sandbox.connection), sandbox, subscriber };
}

describe('an upgrade', () => {
  it('has recorded documents of every format', () => {
    const formats = recordingsIn(STORES)
      .flatMap((recording) => linesOf(recording, 'documents.jsonl'))
      .map((line) => JSON.parse(line).document.format);
    expect(formats).to.include.members(Array.from({ length: FORMAT }, (_, index) => index + 1));
  });

  for (const recording of recordingsIn(STORES)) {
    describe(`from the documents of ${recording}`, () => {
      const teardown = new Teardown();
      let today: Awaited<ReturnType<typeof reopen>>;
      before(async function () {
        this.timeout(300_000);
        today = await reopen(recording, teardown);
      });
      after(() => teardown.run());

      /** The sandbox has another port than when it was recorded. */
      async function find(operationState: string) {
        const { api, sandbox } = today;
        const recorded = linesOf(recording, 'answers.jsonl').map((line) => JSON.parse(line).body);
        const { id, vnfInstanceId } = recorded.find((body) => body.operationState === operationState);
        const path = `/vnflcm/v1/ext/vnf_instances/${vnfInstanceId}/vim_connections/sandbox`;
        await api.expect(200, 'PATCH', path, sandbox.connection);
        return { id, vnfInstanceId };
      }

      it('answers with all that it answered then', async () => {
        const { api, subscriber } = today;
        for (const line of linesOf(recording, 'answers.jsonl', PLACEHOLDERS.api, api.url)) {
          const { path, body } = JSON.parse(line.replaceAll(PLACEHOLDERS.subscriber, subscriber.url));
          expect(await api.get(path), path).to.containSubset(body);
          if (path.startsWith(PACKAGES)) await api.expect(200, 'GET', `${path}/package_content`);
        }
        expect(await api.instance(await api.create(WEB))).to.include({ vnfdId: WEB });
      });

      it('delivers the waiting notifications, and retries the waiting operation', async () => {
        const { api, cloud, subscriber } = today;
        const { id, vnfInstanceId } = await find('FAILED_TEMP');
        const { ports } = await heldBy(cloud, vnfInstanceId);

        await api.decide(id, 'retry');

        await expectRecordEqualsVim(api, cloud, vnfInstanceId);
        expect((await heldBy(cloud, vnfInstanceId)).ports).to.containSubset(ports.map(({ id }) => ({ id })));
        await subscriber.until(id, 'FAILED_TEMP');
        expect(await subscriber.until(id, 'COMPLETED')).to.have.length(5);
        expect(subscriber.calls[0]!.headers.authorization).to.equal(`Basic ${btoa('example:example')}`);
      });

      it('scales the running VNF without rebuilding any of it, and terminates it', async () => {
        const { api, cloud } = today;
        const { vnfInstanceId: id } = await find('COMPLETED');
        const before = await expectRecordEqualsVim(api, cloud, id);

        await api.run(id, 'scale', { type: 'SCALE_OUT', aspectId: 'web_tier' });

        const { vnfcResourceInfo } = await expectRecordEqualsVim(api, cloud, id);
        expect(vnfcResourceInfo).to.have.length(3).and.to.include.deep.members(before.vnfcResourceInfo);
        await api.terminate(id);
        await expectNothingLeft(cloud, id);
      });
    });
  }
});

describe('what a later release wrote', () => {
  const stack = useStack();
  before(async () => stack.api.onboard(await webPackage()));
  const refusal = new RegExp(`has format ${FORMAT + 1}, and this release reads up to ${FORMAT}\\. Upgrade`);
  const setFormat = (collection: string, _id: any, format = FORMAT + 1) =>
    stack.db.collection(collection).updateOne({ _id }, { $set: { format } });

  it('is refused if it is a document, while the sweeper and the other instances carry on', async () => {
    const { api, temporal } = stack;
    const newer = await failedWeb(stack);
    await setFormat('occurrences', newer.id);
    await setFormat('instances', newer.instanceId);
    await hurrySweeper(stack, newer.id);

    expect(await api.refused(409, 'GET', `${INSTANCES}/${newer.instanceId}`)).to.match(refusal);
    expect(await api.refused(409, 'POST', `${OCCURRENCES}/${newer.id}/retry`)).to.match(refusal);

    const { id, release } = await heldWeb(stack);
    await temporal.workflow.getHandle(id).terminate();
    release();
    await hurrySweeper(stack, id);
    await api.settled(id, 'FAILED_TEMP');
    await api.decide(id, 'retry');
  });

  it('is named as the cause when an operation meets it, which can go on once it is readable', async () => {
    const { api } = stack;
    const { id, release } = await heldWeb(stack);
    await setFormat('plans', id);
    release();
    await runIn(stack, id, 'FAILED');
    await setFormat('plans', id, FORMAT);
    await hurrySweeper(stack, id);
    expect((await api.settled(id, 'FAILED_TEMP')).error.detail).to.match(refusal);

    await setFormat('plans', id);
    expect(await api.refused(409, 'POST', `${OCCURRENCES}/${id}/retry`)).to.match(refusal);
    await setFormat('plans', id, FORMAT);
    await api.decide(id, 'retry');
  });

  it('keeps the server from starting if it is the database', async () => {
    await setFormat('meta', 'database');
    const failure = await stack.restart().catch((error) => error);
    expect(failure?.message).to.match(refusal);
  });
});
