// Many one-VM instantiations at once on the sandbox, beside as many workflows of six empty activities.
import { OCCURRENCES } from '../test/support/client.js';
import { startEmptyWorkflows } from './burst/empty.js';
import { RUNNING } from './support/api.js';
import { compare, inSeconds, judge, show, sum } from './support/report.js';
import type { Rig } from './support/rig.js';
import { interleave, poll, secondsOf } from './support/timing.js';
import { instantiation, VNFD_ID, vnfPackage } from './support/vnf.js';

const ANY_RUNNING = `${OCCURRENCES}?filter=(in,operationState,${RUNNING.join()})&page_size=1`;
const WARM_UP = 20;

export async function burst(rig: Rig, { runs, vnfs }: { runs: number; vnfs: number }) {
  const [server, empty] = await Promise.all([rig.serve(), startEmptyWorkflows(rig)]);
  const { api } = server;
  await api.onboard(await vnfPackage([1]));
  const failures: number[] = [];

  async function instantiations(count: number) {
    const sandbox = await rig.sandbox();
    const request = instantiation(sandbox.connection, 1);
    const ids: string[] = [];
    while (ids.length < count) ids.push(await api.create(VNFD_ID));

    const processors = rig.watchProcessors(server);
    let starts: Promise<string>[] = [];
    const seconds = await secondsOf(async () => {
      starts = ids.map((id) => api.start(id, 'instantiate', request));
      await Promise.allSettled(starts);
      // One poll for all, since one for each would be a load of its own.
      await poll('the instantiations to end', 200, async () => (await api.get(ANY_RUNNING)).length === 0);
    });
    console.error(`  ${count} instantiations in ${seconds.toFixed(1)} s. Processor time: ${inSeconds(processors())}`);

    const ends = await Promise.allSettled(starts.map(async (start) => api.completed(await start)));
    const failed = ends.filter((end) => end.status === 'rejected');
    if (failed.length > 0) console.log(`${failed.length} failed. The first: ${failed[0].reason}`);
    else if (sandbox.vms().length !== count) throw new Error(`${count} VNFs have ${sandbox.vms().length} VMs.`);
    failures.push(failed.length);
    return (count - failed.length) / seconds;
  }

  async function workflows(count: number) {
    const processors = rig.watchProcessors(empty);
    const seconds = await secondsOf(() => Promise.all(Array.from({ length: count }, () => empty.run())));
    console.error(`  ${count} empty workflows in ${seconds.toFixed(1)} s. Processor time: ${inSeconds(processors())}`);
    return count / seconds;
  }

  for (const contender of [instantiations, workflows]) await contender(Math.min(vnfs, WARM_UP));
  const rates = await interleave(runs, { ours: () => instantiations(vnfs), empty: () => workflows(vnfs) });
  show(`${vnfs} instantiations at once`, rates.ours, 'a second');
  show(`${vnfs} empty workflows at once`, rates.empty, 'a second');
  compare('Rate, instantiations to empty workflows', rates.ours, rates.empty, { atLeast: 0.5 });
  judge(`Failed instantiations: ${sum(failures)}`, sum(failures), { atMost: 0 });
}
