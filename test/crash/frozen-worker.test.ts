import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { scratchFolder, sharedBackends } from '../support/backends.js';
import { vnfm, type Vnfm } from '../support/server-process.js';
import { useStack } from '../support/stack.js';
import { startWeb } from '../support/steering.js';
import { expectRecordEqualsVim } from '../support/truth.js';
import { START, STOP } from '../support/twin.js';
import { deployWeb, webPackage } from '../support/vnfs.js';
import { latch } from '../support/wait.js';

describe('a worker that was frozen', function () {
  this.timeout(600_000);
  const stack = useStack({ 'server.role': 'api' });
  const workers: Vnfm[] = [];
  afterEach(() => Promise.all(workers.splice(0).map((worker) => worker.stop('SIGKILL'))));

  before(async () => {
    stack.api.patience = 300;
    await stack.api.onboard(await webPackage());
  });

  async function startWorker(env = {}) {
    const worker = vnfm(['serve', '--role', 'worker', '--data', scratchFolder(), '--port', '0'], {
      ...(await stack.commandEnv()),
      ...(await sharedBackends()).temporalEnv,
      VNFM_TEMPORAL_TASK_QUEUE: stack.taskQueue,
      VNFM_LOG_LEVEL: 'debug',
      VNFM_VIM_REQUEST_TIMEOUT_SECONDS: '900',
      ...env,
    });
    workers.push(worker);
    await worker.printed(/is ready/);
    return worker;
  }

  it('lives on after a freeze inside workflow code that outlasts the SDK’s own limit of 5 s', async () => {
    const FREEZE_FLAG = join(scratchFolder(), 'freeze');
    const NODE_OPTIONS = `--import=${new URL('freeze-in-workflow.js', import.meta.url).href}`;
    const frozen = await startWorker({ FREEZE_FLAG, NODE_OPTIONS });
    writeFileSync(FREEZE_FLAG, '');
    const { id } = await startWeb(stack);
    await frozen.printed(/Freezing/);
    await sleep(6000);
    process.kill(frozen.pid, 'SIGCONT');

    const ended = stack.api.settled(id).then(() => 'completed');
    expect(await Promise.race([ended, frozen.exited.then(frozen.output)])).to.equal('completed');
  });

  it('does not stop a VM that a later operation has started again', async () => {
    const { api, sandbox, cloud } = stack;
    const frozen = await startWorker();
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
