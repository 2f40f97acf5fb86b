// Measures the time from the sample that decides a VM is dead to the first notification of its heal.
// npm run bench:heal [-- RUNS]
import { createServer } from 'node:http';
import { startSandbox } from '../src/sandbox/sandbox.js';
import { scratchFolder, stopBackends } from '../test/support/backends.js';
import { Client, SUBSCRIPTIONS } from '../test/support/client.js';
import { startSubscriber } from '../test/support/peers.js';
import { freePort, vnfm } from '../test/support/server-process.js';
import { alive, automatic, cleared, deployWatched, GUEST_PORT, vmsOf } from '../test/support/watched.js';
import { machine, show } from './support/report.js';

const RUNS = Number(process.argv[2] ?? 15);
/** Enough for the brake to apply, so that its wait for other verdicts is part of the figure. */
const VMS = 10;
const port = await freePort();
const sandbox = await startSandbox();
const api = new Client(`http://127.0.0.1:${port}`);
const stack = { api, sandbox };
const server = vnfm(['serve', '--data', scratchFolder(), '--port', String(port)], {
  VNFM_MONITORING_COOL_DOWN_SECONDS: '0',
});

// The guests are played here, to see the deciding sample: the second in a row that is refused.
const sick = { address: '', refusals: 0, decidedAt: 0 };
const guests = new Map<string, ReturnType<typeof createServer>>();
sandbox.intercept(({ method, path, moment }) => {
  if (method !== 'POST' || moment !== 'after') return;
  if (path.endsWith('/action')) sick.address = '';
  for (const address of sandbox.vms().flatMap(({ addresses }) => addresses)) {
    if (guests.has(address)) continue;
    const guest = createServer((_request, response) => {
      if (address === sick.address && ++sick.refusals === 2) sick.decidedAt = performance.now();
      response.writeHead(address === sick.address ? 503 : 200).end();
    });
    guests.set(address, guest.listen(GUEST_PORT, address));
  }
});

const seconds: number[] = [];
const subscriber = await startSubscriber(({ body }) => {
  if (body.operation === 'HEAL' && body.operationState === 'STARTING')
    seconds.push((performance.now() - sick.decidedAt) / 1000);
  return { status: 204 };
});
await server.printed(/is ready/);
await api.expect(201, 'POST', SUBSCRIPTIONS, { callbackUri: subscriber.url });
const id = await deployWatched(stack, { size: VMS, kpis: [alive(undefined, { metric_occurrences_false: 2 })] });
for (let run = 0; run < RUNS; run++) {
  const { vimId } = (await vmsOf(stack, id))[run % VMS];
  Object.assign(sick, { address: sandbox.vms().find((vm) => vm.id === vimId)!.addresses[0], refusals: 0 });
  await subscriber.until((await automatic(stack, id, run + 1)).id, 'COMPLETED');
  await cleared(stack, id);
}

console.log(`${RUNS} heals among ${VMS} VMs on ${machine()}`);
show('From the deciding sample to STARTING at a subscriber', seconds, 's');
await server.stop();
await Promise.all([sandbox.close(), stopBackends()]);
process.exit();
