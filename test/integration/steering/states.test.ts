import { expect } from 'chai';
import { INSTANCES, OCCURRENCES, SUBSCRIPTIONS } from '../../support/client.js';
import { startSubscriber } from '../../support/peers.js';
import { useStack } from '../../support/stack.js';
import {
  cancel,
  expectAllToReplay,
  failedWeb,
  heldWeb,
  hold,
  refuse,
  refusedUpdate,
  startWeb,
  tasksOf,
} from '../../support/steering.js';
import { expectNothingLeft, expectRecordEqualsVim } from '../../support/truth.js';
import { WEB, webPackage } from '../../support/vnfs.js';

const DECISIONS = ['retry', 'rollback', 'fail'];

describe('the states of an occurrence', () => {
  const stack = useStack();
  let subscriber: Awaited<ReturnType<typeof startSubscriber>>;
  before(async () => {
    subscriber = await startSubscriber();
    await stack.api.onboard(await webPackage());
    await stack.api.expect(201, 'POST', SUBSCRIPTIONS, { callbackUri: subscriber.url });
  });
  after(() => subscriber.close());

  const post = (id: string, task: string) =>
    stack.api.send('POST', `${OCCURRENCES}/${id}/${task}`, task === 'cancel' ? { cancelMode: 'GRACEFUL' } : undefined);

  /** The occurrence is in `state`, links to `tasks`, and refuses the others. */
  async function expectState(id: string, state: string, tasks: string[]) {
    const occurrence = await stack.api.occurrence(id);
    expect([occurrence.operationState, tasksOf(occurrence)]).to.deep.equal([state, tasks]);
    for (const task of tasks) expect(occurrence._links[task].href).to.equal(`${occurrence._links.self.href}/${task}`);
    for (const task of [...DECISIONS, 'cancel'].filter((one) => !tasks.includes(one)))
      expect((await post(id, task)).status, `${task} in ${state}`).to.equal(409);
    return occurrence;
  }

  async function expectNotified(id: string, ...states: string[]) {
    const all = await subscriber.until(id, states.at(-1)!);
    expect(all.map(({ operationState }) => operationState)).to.deep.equal(states);
    for (const { operationState: state, notificationStatus, error } of all) {
      expect(notificationStatus, state).to.equal(/ING/.test(state) ? 'START' : 'RESULT');
      expect(error !== undefined, `an error in ${state}`).to.equal(/^FAILED|^ROLLED/.test(state));
    }
    return all;
  }

  /** Sends a task, and holds the operation at its next call of the VIM. */
  async function holdAfter(send: () => Promise<unknown>) {
    const { reached, release } = hold(stack, /GET/, /./);
    await send();
    await reached;
    return release;
  }

  it('go from STARTING through a failure and two retries to COMPLETED', async () => {
    const { api } = stack;
    refuse(stack, 'POST', '/servers$');
    let id = '';
    let release = await holdAfter(async () => ({ id } = await startWeb(stack)));
    expect(await expectState(id, 'STARTING', ['cancel'])).not.to.have.property('error');
    release();
    await api.settled(id, 'FAILED_TEMP');
    const { error } = await expectState(id, 'FAILED_TEMP', DECISIONS);
    expect(error.detail).to.match(/^Could not create .*No room/);
    await api.decide(id, 'retry', 'FAILED_TEMP');
    stack.sandbox.clearFaults();

    release = await holdAfter(() => post(id, 'retry'));
    expect((await expectState(id, 'PROCESSING', ['cancel'])).error.detail).to.include('No room');
    release();
    await api.settled(id);

    expect(await expectState(id, 'COMPLETED', [])).not.to.have.property('error');
    const attempt = ['PROCESSING', 'FAILED_TEMP'];
    const all = await expectNotified(id, 'STARTING', ...attempt, ...attempt, 'PROCESSING', 'COMPLETED');
    expect(all[2]).to.deep.include({ error }).and.not.have.property('affectedVnfcs');
    expect([all[6].affectedVnfcs.length, all[6].affectedVirtualLinks.length]).to.deep.equal([2, 1]);
  });

  it('go through a rollback that fails, and a second, to ROLLED_BACK', async () => {
    const { api, cloud } = stack;
    const { id, instanceId } = await failedWeb(stack);
    refuse(stack, 'DELETE', '/ports/', 'Stuck.');
    expect((await api.decide(id, 'rollback', 'FAILED_TEMP')).error.detail).to.match(/^Could not delete .*Stuck/);
    stack.sandbox.clearFaults();

    const release = await holdAfter(() => post(id, 'rollback'));
    expect(await expectState(id, 'ROLLING_BACK', ['cancel'])).to.have.property('error');
    release();
    await api.settled(id, 'ROLLED_BACK');

    await expectState(id, 'ROLLED_BACK', []);
    await expectNothingLeft(cloud, instanceId);
    const failure = ['STARTING', 'PROCESSING', 'FAILED_TEMP'];
    await expectNotified(id, ...failure, 'ROLLING_BACK', 'FAILED_TEMP', 'ROLLING_BACK', 'ROLLED_BACK');
  });

  it('go to FAILED even when the VIM cannot be reached, which frees the instance', async () => {
    const { api, cloud, sandbox } = stack;
    const { id, instanceId } = await failedWeb(stack);
    const termination = { terminationType: 'FORCEFUL' };
    expect(await api.refused(409, 'POST', `${INSTANCES}/${instanceId}/terminate`, termination)).to.include(id);
    sandbox.addFault({ kind: 'drop' });

    const { status, body } = await post(id, 'fail');

    expect([status, body.operationState]).to.deep.equal([200, 'FAILED']);
    expect((await expectState(id, 'FAILED', [])).error.detail).to.include('No room');
    await expectNotified(id, 'STARTING', 'PROCESSING', 'FAILED_TEMP', 'FAILED');
    sandbox.clearFaults();
    await api.terminate(instanceId);
    await expectNothingLeft(cloud, instanceId);
  });

  it('go from STARTING to ROLLED_BACK when nothing could begin', async () => {
    const extVirtualLinks = [{ id: 'management', resourceId: 'nowhere', extCps: [{ cpdId: 'web_mgmt' }] }];
    const { id } = await startWeb(stack, { extVirtualLinks });
    expect((await stack.api.settled(id, 'ROLLED_BACK')).error.detail).to.include('nowhere');
    await expectNotified(id, 'STARTING', 'ROLLED_BACK');
  });

  it('begin in PROCESSING for a PATCH', async () => {
    const { id } = await stack.api.run(await stack.api.create(WEB), 'modify', { vnfInstanceName: 'new' });
    await expectNotified(id, 'PROCESSING', 'COMPLETED');
  });

  it('answer 404 for an unknown occurrence, and 422 for an unknown cancelMode', async () => {
    for (const task of [...DECISIONS, 'cancel']) expect((await post('unknown', task)).status).to.equal(404);
    expect((await cancel(stack, 'unknown', 'GENTLE', 422)).body.detail).to.include('FORCEFUL');
  });

  describe('with racing requests', () => {
    const winnersOf = (tasks: string[], replies: { status: number }[]) => {
      expect(replies.filter(({ status }) => status === 409)).to.have.length(tasks.length - 1);
      return tasks.filter((_, index) => replies[index]!.status < 300);
    };

    for (const tasks of [
      ['retry', 'rollback', 'fail', 'retry', 'rollback'],
      ['fail', 'rollback', 'fail', 'retry'],
    ]) {
      it(`let one of ${tasks.join(', ')} win`, async () => {
        const { id } = await failedWeb(stack);

        const [winner] = winnersOf(tasks, await Promise.all(tasks.map((task) => post(id, task))));

        const rest = { retry: ['PROCESSING', 'COMPLETED'], rollback: ['ROLLING_BACK', 'ROLLED_BACK'] }[winner!];
        await expectNotified(id, 'STARTING', 'PROCESSING', 'FAILED_TEMP', ...(rest ?? ['FAILED']));
      });
    }

    it('let one of several cancels win, and no decision beside them', async () => {
      const { id, release } = await heldWeb(stack);
      const tasks = ['retry', 'cancel', 'cancel', 'fail', 'cancel', 'rollback'];
      expect(winnersOf(tasks, await Promise.all(tasks.map((task) => post(id, task))))).to.deep.equal(['cancel']);
      release();
      await expectNotified(id, 'STARTING', 'PROCESSING', 'FAILED_TEMP');
    });
  });

  for (const [required, barred, allowed] of [
    [true, 'fail', 'rollback'],
    ['false', 'rollback', 'fail'],
  ] as const) {
    it(`offer no ${barred} when rollback_required is ${JSON.stringify(required)}`, async () => {
      const { id } = await failedWeb(stack, { additionalParams: { rollback_required: required } });
      await expectState(id, 'FAILED_TEMP', ['retry', allowed]);
      expect(await refusedUpdate(stack, id, barred)).to.include('rollback_required');
      await stack.api.decide(id, allowed);
    });
  }

  describe('with operation.autoRollback', () => {
    before(() => stack.restart({ 'operation.autoRollback': true }));

    it('go from PROCESSING to ROLLING_BACK, and keep the cause', async () => {
      refuse(stack, 'POST', '/servers$');
      const { id, instanceId } = await startWeb(stack);
      expect((await stack.api.settled(id, 'ROLLED_BACK')).error.detail).to.include('No room');
      await expectNotified(id, 'STARTING', 'PROCESSING', 'ROLLING_BACK', 'ROLLED_BACK');
      await expectNothingLeft(stack.cloud, instanceId);
    });

    it('wait in FAILED_TEMP when the rollback fails too, with both causes', async () => {
      refuse(stack, 'DELETE', '/ports/', 'Stuck.');
      const { id, instanceId } = await failedWeb(stack);
      await expectNotified(id, 'STARTING', 'PROCESSING', 'ROLLING_BACK', 'FAILED_TEMP');
      expect((await stack.api.occurrence(id)).error.detail).to.match(/Stuck.*No room/);
      await stack.api.decide(id, 'retry');
      await expectRecordEqualsVim(stack.api, stack.cloud, instanceId);
    });

    it('wait in FAILED_TEMP after a cancel, and when rollback_required is false', async () => {
      const { id, release } = await heldWeb(stack);
      await cancel(stack, id, 'GRACEFUL');
      release();
      await expectNotified(id, 'STARTING', 'PROCESSING', 'FAILED_TEMP');
      const kept = await failedWeb(stack, { additionalParams: { rollback_required: false } });
      await expectNotified(kept.id, 'STARTING', 'PROCESSING', 'FAILED_TEMP');
    });
  });

  describe('afterwards', () => it('every history replays', () => expectAllToReplay(stack)));
});
