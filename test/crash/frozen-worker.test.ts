import { expect } from 'chai';
import { scratchFolder, sharedBackends } from '../support/backends.js';
import { vnfm, type Vnfm } from '../support/server-process.js';
import { useStack } from '../support/stack.js';
import { expectRecordEqualsVim } from '../support/truth.js';
import { START, STOP } from '../support/twin.js';
import { deployWeb, webPackage } from '../support/vnfs.js';
import { latch } from '../support/wait.js';

describe('a worker that was frozen in the middle of a step', function () {
  this.timeout(600_000);
  const stack = useStack({ 'server.role': 'api' });
  const workers: Vnfm[] = [];
  after(() => Promise.all(workers.map((worker) => worker.stop('SIGKILL'))));

  async function startWorker() {
    const worker = vnfm(['serve', '--role', 'worker', '--data', scratchFolder(), '--port', '0'], {
      ...(await stack.commandEnv()),
      ...(await sharedBackends()).temporalEnv,
      VNFM_TEMPORAL_TASK_QUEUE: stack.taskQueue,
      VNFM_LOG_LEVEL: 'debug',
      VNFM_VIM_REQUEST_TIMEOUT_SECONDS: '900',
    });
    workers.push(worker);
    await worker.printed(/is ready/);
    return worker;
  }

  it('does not stop a VM that a later operation has started again', async () => {
    const { api, sandbox, cloud } = stack;
    api.patience = 300;
    const frozen = await startWorker();
    await api.onboard(await webPackage());
    const { id } = await deployWeb(stack);

    // When it wakes, the answer that the VM runs lies ready, and its next act is to send the stop.
    const caught = latch();
    sandbox.intercept(({ path, moment }) => {
      if (!/\/servers\/[\w-]{36}$/.test(path) || moment !== 'after') return;
      process.kill(frozen.pid, 'SIGSTOP');
      sandbox.intercept(undefined);
      caught.open();
    });
    const stopping = await api.start(id, 'operate', STOP);
    await caught.opened;
    await startWorker();
    await api.settled(stopping);
    await api.run(id, 'operate', START);

    sandbox.calls.length = 0;
    const { length } = frozen.output();
    process.kill(frozen.pid, 'SIGCONT');
    await frozen.printed(new RegExp(`^[^]{${length}}[^]*Temporal: Activity (not found|failed)`));
    await frozen.stop('SIGTERM');

    expect(sandbox.calls.filter(({ path }) => path.endsWith('/action'))).to.deep.equal([]);
    await expectRecordEqualsVim(api, cloud, id);
  });
});
