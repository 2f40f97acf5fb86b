import { expect } from 'chai';
import { useStack } from '../support/stack.js';
import { countsOf, expectNothingLeft, expectRecordEqualsVim } from '../support/truth.js';
import { cp, link, packageOf, vdu } from '../support/vnfs.js';

const VMS = 500;
const PARALLEL = 32;
/** What a worker may have to replay within one workflow task: a short history, and then a page of steps. */
const MAX_HISTORY = { events: 2000, bytes: 4 * 2 ** 20 };

describe(`a VNF of ${VMS} VMs`, function () {
  this.timeout(1_800_000);
  const stack = useStack({ 'operation.parallelSteps': PARALLEL });
  let id: string;
  const request = () => ({ flavourId: 'default', vimConnectionInfo: [stack.sandbox.connection] });

  before(async () => {
    const nodes = { node: vdu(VMS, VMS), node_cp: cp('node', 0, 'fabric'), fabric: link('10.80.0.0/16') };
    await stack.api.onboard(await packageOf('big', { default: { nodes } }));
    stack.api.patience = 900;
    id = await stack.api.create('big');
  });

  /** Runs `work`, and checks its fan-out and the history of each of its workflow's runs. */
  async function expectBounded(work: () => Promise<{ id: string }>) {
    const { id: workflowId } = await work();
    const { temporal } = stack;
    await temporal.workflow
      .getHandle(workflowId)
      .result()
      .catch(() => undefined);

    let [peak, runs] = [0, 0];
    let runId: string | undefined = (await temporal.workflow.getHandle(workflowId).describe()).runId;
    for (; runId; runs++) {
      const run = temporal.workflow.getHandle(workflowId, runId);
      const [{ historySize }, history] = await Promise.all([run.describe(), run.fetchHistory()]);
      const events: any[] = history.events!;
      expect(events.length, 'events of a run').to.be.below(MAX_HISTORY.events);
      expect(historySize, 'bytes of a run').to.be.below(MAX_HISTORY.bytes);
      let open = 0;
      for (const event of events) {
        if (event.activityTaskScheduledEventAttributes) peak = Math.max(peak, ++open);
        if (event.activityTaskCompletedEventAttributes ?? event.activityTaskFailedEventAttributes) open--;
      }
      runId = events[0].workflowExecutionStartedEventAttributes.continuedExecutionRunId;
    }
    expect(peak, 'steps at once').to.equal(PARALLEL);
    return runs;
  }

  it('rolls back an instantiation whose last VM failed', async () => {
    const { api, sandbox, cloud } = stack;
    sandbox.addFault({ kind: 'server-error', name: `node-${VMS - 1}$` });

    const runs = await expectBounded(async () => {
      const failed = await api.run(id, 'instantiate', request(), 'FAILED_TEMP');
      expect(await countsOf(cloud, id)).to.include({ ports: VMS });
      return api.decide(failed.id, 'rollback');
    });

    expect(runs, 'runs of the workflow').to.be.above(1);
    await expectNothingLeft(cloud, id);
  });

  it('instantiates and terminates', async () => {
    const { api, cloud } = stack;

    await expectBounded(() => api.run(id, 'instantiate', request()));
    expect((await expectRecordEqualsVim(api, cloud, id)).vnfcResourceInfo).to.have.length(VMS);

    await expectBounded(() => api.terminate(id));
    await expectNothingLeft(cloud, id);
  });
});
