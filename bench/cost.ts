// What each operation of a ten-VM VNF costs in processor time and storage, on the sandbox. It has no target.
import { OCCURRENCES } from '../test/support/client.js';
import { median, show } from './support/report.js';
import type { Rig } from './support/rig.js';
import { managedLife, OPERATIONS, VNFD_ID, vnfPackage } from './support/vnf.js';

const VMS = 10;
const VNFS = 20;

export async function cost(rig: Rig, { runs }: { runs: number }) {
  const [server, sandbox] = await Promise.all([rig.serve(), rig.sandbox()]);
  const { api, db } = server;
  await api.onboard(await vnfPackage([VMS]));
  const { workflow } = await rig.temporal();
  const newLife = async () => managedLife(api, await api.create(VNFD_ID), sandbox.connection, VMS);

  const warmUp = await newLife();
  for (const operation of OPERATIONS) await warmUp[operation]();

  const costs = new Map<string, { unit: string; values: number[] }>();
  const note = (what: string, value: number, unit: string) =>
    costs.set(what, { unit, values: [...(costs.get(what)?.values ?? []), value] });

  for (let run = 0; run < runs; run++) {
    let stored = (await db.stats()).dataSize;
    const lives = await Promise.all(Array.from({ length: VNFS }, newLife));
    for (const operation of OPERATIONS) {
      const processors = rig.watchProcessors(server);
      await Promise.all(lives.map((life) => life[operation]()));
      for (const [name, seconds] of Object.entries(processors())) note(`${operation}, ${name}`, seconds / VNFS, 's');

      const before = stored;
      stored = (await db.stats()).dataSize;
      note(`${operation}, documents`, (stored - before) / VNFS / 1000, 'kB');
      const occurrences: { id: string }[] = await api.get(`${OCCURRENCES}?newest_first&page_size=${VNFS}`);
      const workflows = await Promise.all(occurrences.map(({ id }) => workflow.getHandle(id).describe()));
      note(`${operation}, history`, median(workflows.map(({ historySize = 0 }) => historySize)) / 1000, 'kB');
    }
  }
  for (const [what, { values, unit }] of costs) show(what, values, unit);
}
