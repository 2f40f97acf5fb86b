// What each operation of a ten-VM VNF costs in processor time and storage, on the sandbox. It has no target.
import { OCCURRENCES } from '../test/support/client.js';
import { median } from './support/report.js';
import type { Rig } from './support/rig.js';
import { managedLife, OPERATIONS, VNFD_ID, vnfPackage } from './support/vnf.js';

const VMS = 10;
const VNFS = 20;

export async function cost(rig: Rig) {
  const [server, sandbox] = await Promise.all([rig.serve(), rig.sandbox()]);
  const { api, db } = server;
  await api.onboard(await vnfPackage([VMS]));
  const { workflow } = await rig.temporal();
  const newLife = async () => managedLife(api, await api.create(VNFD_ID), sandbox.connection, VMS);

  const warmUp = await newLife();
  for (const operation of OPERATIONS) await warmUp[operation]();

  let stored = (await db.stats()).dataSize;
  const lives = await Promise.all(Array.from({ length: VNFS }, newLife));
  for (const operation of OPERATIONS) {
    const processors = rig.watchProcessors(server);
    await Promise.all(lives.map((life) => life[operation]()));
    console.log(`${operation}, processor time for each: ${processors(VNFS)}`);

    const before = stored;
    stored = (await db.stats()).dataSize;
    const occurrences: { id: string }[] = await api.get(`${OCCURRENCES}?newest_first&page_size=${VNFS}`);
    const workflows = await Promise.all(occurrences.map(({ id }) => workflow.getHandle(id).describe()));
    const history = median(workflows.map(({ historySize = 0 }) => historySize));
    console.log(
      `${operation}, bytes for each: documents ${kilobytes((stored - before) / VNFS)}, history ${kilobytes(history)}`,
    );
  }
}

const kilobytes = (bytes: number) => `${(bytes / 1000).toFixed(1)} kB`;
