// From `kill -9` of the worker that is creating a VM, to another worker's first call to the VIM.
import { randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { until } from '../test/support/wait.js';
import { judge, show, spread } from './support/report.js';
import type { Rig } from './support/rig.js';
import { instantiation, VNFD_ID, vnfPackage } from './support/vnf.js';

export async function failover(rig: Rig, { runs }: { runs: number }) {
  const { api } = await rig.serve({ role: 'api' });
  await api.onboard(await vnfPackage([1]));
  // However long the successor takes to start, the doomed worker must not give up its call first.
  const startWorker = () => rig.serve({ role: 'worker', env: { VNFM_VIM_REQUEST_TIMEOUT_SECONDS: '300' } });
  let worker = await startWorker();
  const [resumed, completed]: number[][] = [[], []];

  while (resumed.length < runs) {
    const sandbox = await rig.sandbox();
    const seen = { held: false, nextCallAt: 0 };
    sandbox.intercept(async ({ method, path, moment }) => {
      if (seen.held) seen.nextCallAt ||= performance.now();
      else if (method === 'POST' && path.endsWith('/servers') && moment === 'after') {
        seen.held = true;
        await new Promise(() => undefined);
      }
    });
    const occurrenceId = await api.start(
      await api.create(VNFD_ID),
      'instantiate',
      instantiation(sandbox.connection, 1),
    );
    await until('the VM to be created', () => seen.held);

    // The successor starts only now, so that it is certain which of the two holds the work.
    const successor = await startWorker();
    // Anywhere between two heartbeats.
    await sleep(randomInt(2000));
    if (seen.nextCallAt) throw new Error('The work went on before the kill. Run this on a less busy machine.');
    const killedAt = performance.now();
    await worker.stop('SIGKILL');
    await api.completed(occurrenceId, 50);
    completed.push((performance.now() - killedAt) / 1000);
    resumed.push((seen.nextCallAt - killedAt) / 1000);
    if (sandbox.vms().length !== 1) throw new Error(`The VNF has ${sandbox.vms().length} VMs, not 1.`);
    worker = successor;
  }

  show('From the kill to COMPLETED', completed, 's');
  judge(`From the kill to the next VIM call: ${spread(resumed, 's')}`, Math.max(...resumed), { atMost: 10 });
}
