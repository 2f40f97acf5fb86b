import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect } from 'chai';
import { expectRestored, expectTruth, snapshot } from '../support/restored.js';
import { useStack } from '../support/stack.js';
import { cancel, expectAllToReplay, hold } from '../support/steering.js';
import { deployTwin, on, REDEPLOY, SCALE_IN, STOP, TWIN, twinPackage, twinRequest, TWO } from '../support/twin.js';

const TASKS: Record<string, object> = {
  instantiate: {},
  scale: SCALE_IN,
  scale_to_level: { scaleInfo: [{ aspectId: 'work', scaleLevel: 1 }] },
  change_flavour: { newFlavourId: 'large' },
  heal: REDEPLOY,
  operate: STOP,
  change_ext_conn: on('data'),
  terminate: { terminationType: 'FORCEFUL' },
};

describe('cancelling each operation', function () {
  this.timeout(180_000);
  // With one step at a time, there is always a next step for the cancel to prevent.
  const stack = useStack({ 'operation.parallelSteps': 1 });
  before(async () => stack.api.onboard(await twinPackage()));

  /** Cancels while the VIM has done the work of a call and not yet answered. */
  async function cancelled(id: string, task: string, body: object, mode: string, path: RegExp, state: string) {
    const { api } = stack;
    const { reached, release } = hold(stack, /POST|PUT|DELETE/, path, 'after');
    const occurrenceId = await api.start(id, task, body);
    await reached;
    await cancel(stack, occurrenceId, mode);
    if (mode === 'GRACEFUL') {
      const pending = { operationState: 'PROCESSING', isCancelPending: true, cancelMode: mode };
      expect(await api.occurrence(occurrenceId)).to.include(pending);
      release();
    }
    const { isCancelPending, error } = await api.settled(occurrenceId, state);
    release();
    expect([isCancelPending, error?.title]).to.deep.equal([false, state === 'COMPLETED' ? undefined : 'Cancelled']);
    return occurrenceId;
  }

  for (const [task, request] of Object.entries(TASKS)) {
    for (const mode of ['GRACEFUL', 'FORCEFUL']) {
      it(`${task}, ${mode}: can be rolled back, and can be retried`, async () => {
        const { api, cloud, sandbox } = stack;
        const fresh = task === 'instantiate';
        const id = fresh ? await api.create(TWIN) : await deployTwin(api, sandbox.connection, TWO);
        const body = fresh ? twinRequest(sandbox.connection) : request;
        const interrupt = () => cancelled(id, task, body, mode, /^\/(?!identity)/, 'FAILED_TEMP');
        const before = await snapshot(api, cloud, id);

        await expectRestored(api, cloud, before, await api.decide(await interrupt(), 'rollback'));

        await api.decide(await interrupt(), 'retry');
        await expectTruth(api, cloud, id);
      });
    }
  }

  describe('modify, which has one step', () => {
    const patch = (round: number) => ({
      vnfInstanceName: `renamed-${round}`,
      vimConnectionInfo: [{ id: 'sandbox', accessInfo: { note: round } }],
    });
    const interrupt = (id: string, round: number, mode: string, state: string) => {
      stack.sandbox.expireTokens();
      return cancelled(id, 'modify', patch(round), mode, /^\/identity/, state);
    };

    it('GRACEFUL: completes', async () => {
      const id = await deployTwin(stack.api, stack.sandbox.connection);
      await interrupt(id, 1, 'GRACEFUL', 'COMPLETED');
      expect(await stack.api.instance(id)).to.include({ vnfInstanceName: 'renamed-1' });
    });

    it('FORCEFUL: can be rolled back, and can be retried', async () => {
      const { api, sandbox } = stack;
      const id = await deployTwin(api, sandbox.connection);
      const before = await api.instance(id);

      await api.decide(await interrupt(id, 2, 'FORCEFUL', 'FAILED_TEMP'), 'rollback');
      expect(await api.instance(id)).to.deep.equal(before);

      await api.decide(await interrupt(id, 3, 'FORCEFUL', 'FAILED_TEMP'), 'retry');
      expect(await api.instance(id)).to.include({ vnfInstanceName: 'renamed-3' });
    });
  });

  describe('when the VIM has stopped answering', () => {
    it('a forceful cancel and then fail still free the VNF', async () => {
      const { api, sandbox } = stack;
      const id = await deployTwin(api, sandbox.connection);
      const { reached } = hold(stack, /PUT|POST|DELETE/, /^\/compute/);
      const occurrenceId = await api.start(id, 'operate', STOP);
      await reached;
      hold(stack, /./, /./);

      await cancel(stack, occurrenceId, 'FORCEFUL');
      await api.settled(occurrenceId, 'FAILED_TEMP');
      // The deadline of the last look has to outlive a garbage collection.
      setFlagsFromString('--expose-gc');
      const collecting = setInterval(runInNewContext('gc'), 1000);
      await api.decide(occurrenceId, 'fail').finally(() => clearInterval(collecting));

      expect((await api.instance(id))._links).to.include.keys('heal', 'terminate');
    });
  });

  describe('afterwards', () => it('every history replays', () => expectAllToReplay(stack)));
});
