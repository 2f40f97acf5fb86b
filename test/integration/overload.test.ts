import { once } from 'node:events';
import { request } from 'node:http';
import { expect } from 'chai';
import { startSandbox, type Sandbox } from '../../src/sandbox/sandbox.js';
import { INSTANCES } from '../support/client.js';
import { openCloud } from '../support/cloud.js';
import { useStack } from '../support/stack.js';
import { failedWeb } from '../support/steering.js';
import { expectRecordEqualsVim } from '../support/truth.js';
import { deployWeb, WEB, webPackage, webRequest } from '../support/vnfs.js';
import { latch, until } from '../support/wait.js';

describe('overload', function () {
  this.timeout(180_000);
  const stack = useStack({ 'operation.maxRunning': 6, 'worker.slots': 4, 'vim.maxCalls': 2 });
  const sandboxes: Sandbox[] = [];
  before(async () => {
    stack.api.patience = 150;
    await stack.api.onboard(await webPackage());
  });
  after(() => Promise.all(sandboxes.map((sandbox) => sandbox.close())));

  /** A further VIM, which takes calls and answers none until it is revived. */
  async function deadVim() {
    const sandbox = await startSandbox({ buildMs: 5 });
    sandboxes.push(sandbox);
    const life = latch();
    sandbox.intercept(() => life.opened);
    return { sandbox, revive: life.open };
  }

  async function ask({ connection }: Sandbox, instanceId?: string) {
    const id = instanceId ?? (await stack.api.create(WEB));
    const reply = await stack.api.send('POST', `${INSTANCES}/${id}/instantiate`, webRequest(connection));
    return { ...reply, instanceId: id };
  }

  it('leaves a dead VIM its share of the queue and of the slots, and serves another meanwhile', async () => {
    const { api, temporal } = stack;
    const { sandbox: dead, revive } = await deadVim();
    const stuck = [await ask(dead), await ask(dead), await ask(dead)];
    expect(stuck.map(({ status }) => status)).to.deep.equal([202, 202, 202]);

    const refused = await ask(dead);
    expect(refused.status).to.equal(503);
    expect(refused.headers.get('retry-after')).to.equal('10');
    expect(refused.body.detail).to.match(/^VIM openstack-\w+ has its share .*: 3\. .*operation\.maxRunning/);
    await until('one of the three to be turned away from the slots', async () => {
      const runs = await Promise.all(stuck.map(({ id }) => temporal.workflow.getHandle(id).describe()));
      return runs.some(({ raw }) => /waits for its turn/.test(raw.pendingActivities?.[0]?.lastFailure?.message ?? ''));
    });

    await deployWeb(stack);
    for (const { id } of stuck) expect((await api.occurrence(id)).operationState).to.equal('STARTING');

    revive();
    await api.settled(stuck[0]!.id);
    const again = await ask(dead, refused.instanceId);
    const cloud = await openCloud(dead.connection);
    for (const { id, instanceId } of [...stuck, again]) {
      await api.settled(id);
      await expectRecordEqualsVim(api, cloud, instanceId);
    }
    // To be turned away is no attempt at the step, so nothing had to be looked for afterwards.
    expect(await stack.db.collection('occurrences').countDocuments({ lostAttempt: true })).to.equal(0);
  });

  it('has no more calls open at one VIM than vim.maxCalls, over all its logins', async () => {
    await stack.restart({ 'worker.slots': 500 });
    const { sandbox, api } = stack;
    const open = { now: 0, most: 0 };
    sandbox.intercept(async ({ moment }) => {
      if (moment === 'after') return void open.now--;
      open.most = Math.max(open.most, ++open.now);
      await new Promise((resolve) => setTimeout(resolve, 20));
    });
    const both = [await ask(sandbox), await ask({ ...sandbox, connection: sandbox.adminConnection })];
    for (const { id } of both) await api.settled(id);
    expect(open.most).to.equal(2);
  });

  it('refuses any operation once the queue is full, where those in FAILED_TEMP do not count', async () => {
    await stack.restart({ 'worker.slots': 500, 'operation.maxRunning': 1 });
    const { api } = stack;
    await failedWeb(stack);
    const { sandbox: dead, revive } = await deadVim();
    const running = await ask(dead);
    expect(running.status).to.equal(202);

    const path = `${INSTANCES}/${await api.create(WEB)}`;
    expect(await api.refused(503, 'PATCH', path, { vnfInstanceName: 'x' })).to.match(/^As many operations are running/);

    revive();
    await api.settled(running.id);
    await api.settled((await api.expect(202, 'PATCH', path, { vnfInstanceName: 'x' })).id);
  });

  it('answers 503 beyond server.maxRequests, but for health and metrics, until a caller leaves', async () => {
    const api = await stack.replica({ 'server.maxRequests': 1 });
    // Node sends the 100 just before it hands the request to the routes.
    const headers = { 'content-type': 'application/json', expect: '100-continue' };
    const hanging = request(api.url + INSTANCES, { method: 'POST', headers }).on('error', () => undefined);
    await once(hanging, 'continue');

    const { headers: answered, body } = await api.expect(503, 'GET', INSTANCES);
    expect(answered.get('retry-after')).to.equal('1');
    expect(body.detail).to.include('server.maxRequests');
    for (const path of ['/health/ready', '/metrics']) await api.expect(200, 'GET', path);

    hanging.destroy();
    await until('the place to be free', async () => (await api.send('GET', INSTANCES)).status === 200);
  });
});
