import { randomUUID } from 'node:crypto';
import { expect } from 'chai';
import { OCCURRENCES } from '../support/client.js';
import { useStack } from '../support/stack.js';
import {
  eventsOf,
  expectAllToReplay,
  failedWeb,
  heldWeb,
  hold,
  hurrySweeper,
  labelsOf,
  refuse,
  refusedUpdate,
  runIn,
  startWeb,
} from '../support/steering.js';
import { expectNothingLeft, expectRecordEqualsVim } from '../support/truth.js';
import { webPackage } from '../support/vnfs.js';
import { until } from '../support/wait.js';

const EXCLUDE_UPDATES = 2;

describe('an operation in Temporal', () => {
  const stack = useStack();
  before(async () => stack.api.onboard(await webPackage()));

  const handle = (id: string) => stack.temporal.workflow.getHandle(id);
  const detailsOf = (id: string, state: string) =>
    until(`the details to show ${state}`, async () => {
      const { currentDetails } = await handle(id).query<any>('__temporal_workflow_metadata');
      return currentDetails?.includes(`**${state}**`) && (currentDetails as string);
    });

  async function expectFound(query: string, ...ids: string[]) {
    let found: string[] = [];
    const search = async () => {
      found = [];
      const own = `TaskQueue="${stack.taskQueue}" AND ${query}`;
      for await (const { workflowId } of stack.temporal.workflow.list({ query: own })) found.push(workflowId);
      return found.sort().join() === ids.sort().join();
    };
    await until(() => `${query} to find [${ids.join()}], not [${found.join()}]`, search);
  }

  it('is found by instance, name, operation, state and VIM', async () => {
    const { api, sandbox } = stack;
    const vimConnectionInfo = [{ ...sandbox.connection, vimId: 'west' }];
    const { id, instanceId } = await failedWeb(stack, { vimConnectionInfo }, { vnfInstanceName: 'shop' });
    const other = await failedWeb(stack, { vimConnectionInfo: [{ ...sandbox.connection, vimId: 'east' }] });

    await expectFound('VnfOperationState="FAILED_TEMP"', id, other.id);
    await expectFound('VnfInstanceName="shop"', id);
    await expectFound('VnfVim="east"', other.id);
    await api.decide(id, 'retry');
    const termination = await api.terminate(instanceId);

    await expectFound('VnfOperationState="FAILED_TEMP"', other.id);
    await expectFound('VnfOperationState="COMPLETED" AND VnfVim="west"', id, termination.id);
    await expectFound(`VnfInstanceId="${instanceId}"`, id, termination.id);
    await expectFound('VnfOperation="TERMINATE"', termination.id);
  });

  it('runs under a vimId that is too long for a search attribute', async () => {
    const vimConnectionInfo = [{ ...stack.sandbox.connection, vimId: '雲'.repeat(1000) }];
    const { id, instanceId } = await startWeb(stack, { vimConnectionInfo });
    await stack.api.settled(id);
    await stack.api.terminate(instanceId);
  });

  it('shows why it waits and what can be done, labels its activities, and takes the UI’s updates', async () => {
    const { api, temporalUi } = stack;
    refuse(stack, 'POST', '/servers$', 'See ![this](http://127.0.0.1/x)');
    const { id } = await startWeb(stack);
    const { workflowUrl } = await api.settled(id, 'FAILED_TEMP');
    stack.sandbox.clearFaults();

    expect(workflowUrl).to.equal(`${temporalUi}/namespaces/default/workflows/${id}`);
    const details = await detailsOf(id, 'FAILED_TEMP');
    expect(details).to.match(/Could not create .*Send an Update.*`retry`.*`rollback`.*`fail`/s);
    expect(details).to.include('\\!\\[this\\]');
    const before = (await eventsOf(stack, id)).length;
    expect(await refusedUpdate(stack, id, 'cancel')).to.include('nothing to cancel');
    expect(await refusedUpdate(stack, id, 'cancel', 'GENTLE')).to.include('"FORCEFUL"');
    expect((await eventsOf(stack, id)).length, 'events after refused updates').to.equal(before);

    expect(await handle(id).executeUpdate('retry', { args: [null] })).to.equal('PROCESSING');

    expect(await handle(id).result()).to.equal('COMPLETED');
    // A decision is no local activity, which could change the record before Temporal has stored the update.
    const labels = ['create port web-0/web_mgmt', 'retry: enter PROCESSING', 'look at the VIM'];
    expect(await labelsOf(stack, id)).to.include.members(labels);
  });

  it('is cancelled and failed by updates, and its workflow then fails with the cause', async () => {
    const { id, release } = await heldWeb(stack);
    expect(await refusedUpdate(stack, id, 'rollback')).to.include('needs FAILED_TEMP');
    await handle(id).executeUpdate('cancel');
    expect(await stack.api.occurrence(id)).to.include({ cancelMode: 'GRACEFUL' });
    release();
    await stack.api.settled(id, 'FAILED_TEMP');

    expect(await handle(id).executeUpdate('fail')).to.equal('FAILED');

    const failure = await handle(id)
      .result()
      .catch((error) => error.cause);
    expect(failure).to.include({ type: 'FAILED', message: 'The operation was cancelled on request.' });
  });

  it('hears "Request Cancellation" in each state of its life, and ignores it while it waits', async () => {
    const { api, cloud } = stack;
    const request = async (id: string, release?: () => void) => {
      const { runId } = await handle(id).describe();
      await handle(id).cancel();
      await until('the cancel', async () => {
        const { isCancelPending, operationState } = await api.occurrence(id);
        return isCancelPending || operationState === 'FAILED_TEMP';
      });
      release?.();
      await runIn(stack, id, 'RUNNING', runId);
      return api.settled(id, 'FAILED_TEMP');
    };
    const { id, instanceId, release } = await heldWeb(stack);

    const first = await request(id, release);
    expect(first.error.title).to.equal('Cancelled');
    expect(await request(id)).to.deep.equal(first);
    const rollback = hold(stack, /GET/, /\/servers/);
    await api.expect(202, 'POST', `${OCCURRENCES}/${id}/rollback`);
    await rollback.reached;
    await request(id, rollback.release);

    const [{ vimId }] = (await api.instance(instanceId)).vimConnectionInfo;
    await expectFound(`VnfInstanceId="${instanceId}" AND VnfVim="${vimId}" AND ExecutionStatus="Running"`, id);
    await api.decide(id, 'retry');
    await expectRecordEqualsVim(api, cloud, instanceId);
  });

  describe('that is terminated', () => {
    it('in PROCESSING waits in FAILED_TEMP, in a new workflow that can roll back', async () => {
      const { id, instanceId, release } = await heldWeb(stack);

      await handle(id).terminate();
      release();
      await hurrySweeper(stack, id);

      expect((await stack.api.settled(id, 'FAILED_TEMP')).error.detail).to.include('terminated in Temporal');
      await runIn(stack, id, 'RUNNING');
      expect(await detailsOf(id, 'FAILED_TEMP')).to.include('terminated in Temporal');
      await handle(id).executeUpdate('rollback');
      await stack.api.settled(id, 'ROLLED_BACK');
      await expectNothingLeft(stack.cloud, instanceId);
    });

    it('in FAILED_TEMP keeps its cause, and can be retried at once', async () => {
      const { id, instanceId } = await failedWeb(stack);
      await handle(id).terminate();
      expect((await stack.api.occurrence(id)).error.detail).to.include('No room');
      await stack.api.decide(id, 'retry');
      await expectRecordEqualsVim(stack.api, stack.cloud, instanceId);
    });
  });

  describe('that is reset', () => {
    /** Goes back to the last workflow task before the first event that matches. */
    async function reset(id: string, isNext: (event: any) => unknown, withUpdates: boolean) {
      const events = await eventsOf(stack, id);
      const task = events.slice(0, events.findIndex(isNext)).findLast((e) => e.workflowTaskCompletedEventAttributes);
      await stack.temporal.workflowService.resetWorkflowExecution({
        namespace: 'default',
        workflowExecution: { workflowId: id },
        workflowTaskFinishEventId: task!.eventId,
        requestId: randomUUID(),
        resetReapplyExcludeTypes: withUpdates ? [] : [EXCLUDE_UPDATES],
      });
    }
    const isUpdate = (event: any) => event.workflowExecutionUpdateAcceptedEventAttributes;
    const isStep = (event: any) => event.activityTaskScheduledEventAttributes?.activityType.name === 'runStep';

    for (const [point, isNext, withUpdates] of [
      ['its first step', isStep, true],
      ['its wait', isUpdate, false],
    ] as const) {
      it(`to ${point} can neither move a finished occurrence nor touch the VIM`, async () => {
        const { api, sandbox } = stack;
        const { id } = await failedWeb(stack);
        const finished = await api.decide(id, 'rollback');
        await runIn(stack, id, 'FAILED');
        sandbox.calls.length = 0;

        await reset(id, isNext, withUpdates);

        if (!withUpdates) expect(await refusedUpdate(stack, id, 'retry')).to.include('is ROLLED_BACK');
        await runIn(stack, id, 'FAILED');
        expect(await api.occurrence(id)).to.deep.equal(finished);
        expect(sandbox.calls.filter(({ method }) => method !== 'GET')).to.deep.equal([]);
      });
    }

    it('to before a retry catches up with its occurrence', async () => {
      const { id, instanceId } = await failedWeb(stack);
      const { reached, release } = hold(stack, /GET/, /\/servers/);
      await stack.api.expect(202, 'POST', `${OCCURRENCES}/${id}/retry`);
      await reached;

      await reset(id, isUpdate, false);
      release();
      await hurrySweeper(stack, id);

      await stack.api.settled(id);
      await expectRecordEqualsVim(stack.api, stack.cloud, instanceId);
    });
  });

  describe('afterwards', () => it('every history replays', () => expectAllToReplay(stack)));
});
