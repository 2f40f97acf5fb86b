// The server's resident memory, without Temporal and MongoDB: idle, and over many operations on the sandbox.
import { setTimeout as sleep } from 'node:timers/promises';
import { INSTANCES } from '../test/support/client.js';
import { residentMegabytes } from './support/processes.js';
import { FLAT, judge, median, spread } from './support/report.js';
import type { Rig, Served } from './support/rig.js';
import { managedLife, OPERATIONS, VNFD_ID, vnfPackage } from './support/vnf.js';

const LIMIT = { atMost: 300 };
const AT_ONCE = 10;
const IDLE_MS = 15_000;
/** V8 gives the room of a heap's garbage back only when the process has been quiet for a while. */
const SETTLED_MS = 120_000;

export async function memory(rig: Rig, { runs, operations }: { runs: number; operations: number }) {
  const idle: number[] = [];
  let server: Served | undefined;
  while (idle.length < runs) {
    await server?.stop();
    server = await rig.serve();
    idle.push(await idleMegabytes(server));
  }
  judge(`Idle after a start: ${spread(idle, 'MB', 0)}`, median(idle), LIMIT);

  const samples = await work(rig, server!, Math.ceil(operations / OPERATIONS.length));
  const fifth = samples.length / 5;
  const fifths = [0, 1, 2, 3, 4].map((index) => samples.slice(index * fifth, (index + 1) * fifth));
  for (const [index, part] of fifths.entries()) console.log(`Fifth ${index + 1} of the work: ${spread(part, 'MB', 0)}`);
  // The first fifth fills the caches and compiles the code.
  const growth = median(fifths[4]) / median(fifths[1]);
  judge(`Over ${samples.length} operations, last fifth to second: ${growth.toFixed(2)} times`, growth, FLAT);
  console.log(`Idle for ${IDLE_MS / 1000} s after them: ${(await idleMegabytes(server!)).toFixed(0)} MB`);
  const settled = await idleMegabytes(server!, SETTLED_MS - IDLE_MS);
  judge(`Idle for ${SETTLED_MS / 1000} s after them: ${settled.toFixed(0)} MB`, settled, LIMIT);
}

async function idleMegabytes({ pid }: Served, waitMs = IDLE_MS) {
  await sleep(waitMs);
  return residentMegabytes(pid);
}

/** Takes VNFs from creation to deletion. Returns the memory after each operation. */
async function work(rig: Rig, { api, pid }: Served, lives: number) {
  const { connection } = await rig.sandbox();
  await api.onboard(await vnfPackage([1]));
  const samples: number[] = [];
  let begun = 0;
  async function live() {
    while (begun++ < lives) {
      const id = await api.create(VNFD_ID);
      const life = managedLife(api, id, connection, 1);
      for (const operation of OPERATIONS) {
        await life[operation]();
        const done = samples.push(residentMegabytes(pid));
        if (done % 250 === 0) console.error(`  ${done} operations: ${samples[done - 1].toFixed(0)} MB`);
      }
      await api.send('DELETE', `${INSTANCES}/${id}`);
    }
  }
  await Promise.all(Array.from({ length: AT_ONCE }, live));
  return samples;
}
