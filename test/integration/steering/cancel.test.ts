import { expect } from 'chai';
import { OCCURRENCES } from '../../support/client.js';
import { approve, startNfvo } from '../../support/peers.js';
import { useStack } from '../../support/stack.js';
import {
  cancel,
  expectAllToReplay,
  failedWeb,
  heldWeb,
  hold,
  hurrySweeper,
  runIn,
  startWeb,
  tasksOf,
} from '../../support/steering.js';
import { countsOf, expectNothingLeft, expectRecordEqualsVim } from '../../support/truth.js';
import { WEB, webPackage } from '../../support/vnfs.js';
import { latch, until } from '../../support/wait.js';

describe('cancelling', () => {
  let nfvo: Awaited<ReturnType<typeof startNfvo>>;
  before(async () => (nfvo = await startNfvo({ [WEB]: await webPackage() })));
  const stack = useStack(() => ({ 'nfvo.apiRoot': nfvo.url }));
  afterEach(() => nfvo.reset());
  after(() => nfvo.close());

  function expectCancelled(occurrence: any) {
    expect(occurrence).to.include({ isCancelPending: false }).and.not.have.property('cancelMode');
    expect(occurrence.error).to.include({ title: 'Cancelled' });
  }

  describe('in STARTING', () => {
    async function undecided() {
      const pending = { status: 202, headers: { location: '/grant/v1/grants/later', 'retry-after': '0' } };
      nfvo.onGrant = nfvo.onPoll = () => pending;
      stack.sandbox.calls.length = 0;
      const { id, instanceId } = await startWeb(stack);
      const request = await until('the grant request', () => nfvo.requestsFor(id)[0]);
      return { id, instanceId, grant: () => (nfvo.onPoll = () => ({ status: 200, body: approve(request) })) };
    }

    it('gracefully waits for the NFVO’s decision, and then touches nothing', async () => {
      const { id, instanceId, grant } = await undecided();

      await cancel(stack, id, 'GRACEFUL');

      const pending = { operationState: 'STARTING', isCancelPending: true, cancelMode: 'GRACEFUL' };
      expect(await stack.api.occurrence(id)).to.include(pending);
      grant();
      const ended = await stack.api.settled(id, 'ROLLED_BACK');
      expectCancelled(ended);
      expect(ended.grantId).to.equal(`grant-${id}`);
      expect(stack.sandbox.calls).to.deep.equal([]);
      expect((await stack.api.instance(instanceId))._links).to.have.property('instantiate');
    });

    it('forcefully does not wait, and may follow a graceful cancel', async () => {
      const { id } = await undecided();
      await cancel(stack, id, 'GRACEFUL');
      expect((await cancel(stack, id, 'GRACEFUL', 409)).body.detail).to.include('pending already');

      await cancel(stack, id, 'FORCEFUL');

      expectCancelled(await stack.api.settled(id, 'ROLLED_BACK'));
      expect(stack.sandbox.calls).to.deep.equal([]);
    });

    it('forcefully breaks off a grant request that has no answer', async () => {
      const asked = latch();
      nfvo.onGrant = () => new Promise(asked.open);
      const { id } = await startWeb(stack);
      await asked.opened;
      await cancel(stack, id, 'FORCEFUL');
      expectCancelled(await stack.api.settled(id, 'ROLLED_BACK'));
    });

    it('reaches a workflow that has continued as new because the NFVO took so long', async () => {
      const { id } = await undecided();
      const handle = stack.temporal.workflow.getHandle(id);
      const { runId } = await handle.describe();
      // Temporal suggests a new run at 4 MiB of history, which polls alone would take minutes to reach.
      for (let count = 0; count < 9; count++) await handle.signal('refresh', 'x'.repeat(480_000));
      await runIn(stack, id, 'RUNNING', runId);

      await cancel(stack, id, 'FORCEFUL');

      expectCancelled(await stack.api.settled(id, 'ROLLED_BACK'));
      expect(nfvo.requestsFor(id)).to.have.length(1);
    });

    it('is what terminating the workflow comes to', async () => {
      const { id, instanceId } = await undecided();

      await stack.temporal.workflow.getHandle(id).terminate();
      await hurrySweeper(stack, id);

      expect((await stack.api.settled(id, 'ROLLED_BACK')).error.detail).to.include('terminated in Temporal');
      await runIn(stack, id, 'TERMINATED');
      expect((await stack.api.instance(instanceId))._links).to.have.property('instantiate');
    });
  });

  describe('in PROCESSING', () => {
    it('gracefully lets the running step end and starts no other; a retry does the rest', async () => {
      const { api, cloud } = stack;
      const { id, instanceId, release } = await heldWeb(stack);

      await cancel(stack, id, 'GRACEFUL');

      const pending = await api.occurrence(id);
      expect(pending).to.include({ operationState: 'PROCESSING', isCancelPending: true, cancelMode: 'GRACEFUL' });
      release();
      const waiting = await api.settled(id, 'FAILED_TEMP');
      expectCancelled(waiting);
      expect(tasksOf(waiting)).to.deep.equal(['retry', 'rollback', 'fail']);
      expect(waiting.resourceChanges.affectedVirtualLinks).to.have.length(1);
      expect(await countsOf(cloud, instanceId)).to.include({ networks: 1, servers: 0 });
      expect((await cancel(stack, id, 'FORCEFUL', 409)).body.detail).to.include('FAILED_TEMP');

      await api.decide(id, 'retry');
      await expectRecordEqualsVim(api, cloud, instanceId);
      expect(nfvo.requestsFor(id)).to.have.length(1);
    });

    it('forcefully breaks off the running step; a rollback removes what that made after all', async () => {
      const { api, cloud } = stack;
      const { id, instanceId, release } = await heldWeb(stack);

      await cancel(stack, id, 'FORCEFUL');

      expectCancelled(await api.settled(id, 'FAILED_TEMP'));
      release();
      await until('the late network', async () => (await countsOf(cloud, instanceId)).networks === 1);
      await api.decide(id, 'rollback');
      await expectNothingLeft(cloud, instanceId);
    });

    it('may lose the race to the last steps', async () => {
      const { reached, release } = hold(stack, /POST/, /\/servers$/);
      const { id } = await startWeb(stack);
      await reached;
      const steps = () => stack.api.get(`/vnflcm/v1/ext/vnf_lcm_op_occs/${id}/steps`);
      await until('every step to begin', async () => (await steps()).every(({ attempts }: any) => attempts > 0));

      await cancel(stack, id, 'GRACEFUL');
      release();

      expect(await stack.api.settled(id))
        .to.include({ isCancelPending: false })
        .and.not.have.property('error');
    });
  });

  describe('in ROLLING_BACK', () => {
    for (const [mode, decision] of [
      ['GRACEFUL', 'retry'],
      ['FORCEFUL', 'rollback'],
    ] as const) {
      it(`${mode} leads back to FAILED_TEMP, and ${decision} goes on from there`, async () => {
        const { api, cloud } = stack;
        const { id, instanceId } = await failedWeb(stack);
        const { reached, release } = hold(stack, /DELETE/, /\/ports\//);
        await api.expect(202, 'POST', `${OCCURRENCES}/${id}/rollback`);
        await reached;

        await cancel(stack, id, mode);

        if (mode === 'GRACEFUL') {
          expect(await api.occurrence(id)).to.include({ operationState: 'ROLLING_BACK', cancelMode: mode });
          release();
        }
        expectCancelled(await api.settled(id, 'FAILED_TEMP'));
        release();
        expect(await countsOf(cloud, instanceId)).to.include({ networks: 1 });
        await api.decide(id, decision);
        await (decision === 'retry'
          ? expectRecordEqualsVim(api, cloud, instanceId)
          : expectNothingLeft(cloud, instanceId));
      });
    }
  });

  describe('afterwards', () => it('every history replays', () => expectAllToReplay(stack)));
});
