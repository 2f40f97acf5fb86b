// One large instantiation on the sandbox, beside one a tenth of its size.
import { showCalls } from './support/calls.js';
import { compare, inSeconds, show } from './support/report.js';
import type { Rig } from './support/rig.js';
import { interleave, secondsOf } from './support/timing.js';
import { instantiation, VNFD_ID, vnfPackage } from './support/vnf.js';

export async function big(rig: Rig, options: { runs: number; vms: number; calls?: boolean }) {
  const sizes = { small: Math.round(options.vms / 10), large: options.vms };
  const server = await rig.serve();
  const { api } = server;
  await api.onboard(await vnfPackage(Object.values(sizes)));

  async function instantiate(size: number) {
    const [sandbox, id] = await Promise.all([rig.sandbox(), api.create(VNFD_ID)]);
    // The sandbox's own log forgets the oldest calls.
    const calls: string[] = [];
    sandbox.intercept(({ method, path, moment }) => moment === 'before' && calls.push(`${method} ${path}`));
    const processors = rig.watchProcessors(server);
    const seconds = await secondsOf(() => api.run(id, 'instantiate', instantiation(sandbox.connection, size)));
    console.error(`  ${size} VMs in ${seconds.toFixed(1)} s. Processor time: ${inSeconds(processors())}`);
    const running = sandbox.vms().filter(({ state }) => state === 'running').length;
    if (running !== size) throw new Error(`The sandbox runs ${running} VMs, not ${size}.`);
    return { seconds, calls };
  }

  // A cold server would flatter the ratio by slowing the small one.
  await instantiate(sizes.small);
  const results = await interleave(options.runs, {
    small: () => instantiate(sizes.small),
    large: () => instantiate(sizes.large),
  });

  const times = (which: keyof typeof sizes) => results[which].map(({ seconds }) => seconds);
  const counts = (which: keyof typeof sizes) => results[which].map(({ calls }) => calls.length);
  for (const which of ['small', 'large'] as const) {
    show(`${sizes[which]} VMs`, times(which), 's');
    show(`${sizes[which]} VMs`, counts(which), 'VIM calls', 0);
    if (options.calls) showCalls(results[which].at(-1)!.calls);
  }
  compare(`Time, ${sizes.large} VMs to ${sizes.small}`, times('large'), times('small'), { atMost: 11 });
  compare(`VIM calls, ${sizes.large} VMs to ${sizes.small}`, counts('large'), counts('small'), { atMost: 11 });
}
