import { fork } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import type { Rig } from '../support/rig.js';

const TASK_QUEUE = 'empty';

/** Temporal's own cost: a worker that does nothing, in a process of its own as the server is. */
export async function startEmptyWorkflows({ temporalAddress: address, temporal, teardown }: Rig) {
  const worker = fork(new URL('empty-worker.ts', import.meta.url), [address, TASK_QUEUE]);
  const exited = once(worker, 'exit');
  teardown.add(() => worker.kill() && exited);
  const died = exited.then(() => Promise.reject(new Error('The worker of the empty workflows has exited.')));
  await Promise.race([once(worker, 'message'), died]);

  const { workflow } = await temporal();
  const execute = () => workflow.execute('sixActivities', { taskQueue: TASK_QUEUE, workflowId: randomUUID() });
  return { pid: worker.pid!, run: () => Promise.race([execute(), died]) };
}
