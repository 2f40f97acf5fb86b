import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Cloud } from '../../test/support/cloud.js';
import type { Rig } from '../support/rig.js';
import { managedLife, VNFD_ID, vnfPackage } from '../support/vnf.js';
import { timeLife, type Contender } from './life.js';

/** This VNF manager. Its login and its look-ups are on the clock. */
export async function managedContender(
  rig: Rig,
  cloud: Cloud,
  connection: object,
  sizes: number[],
): Promise<Contender> {
  const log = join(rig.folder, 'calls');
  writeFileSync(log, '');
  const { VNFM_EGRESS_ALLOW } = process.env;
  const { api } = await rig.serve({
    preload: [new URL('call-log.js', import.meta.url)],
    env: { BENCH_CALL_LOG: log, ...(VNFM_EGRESS_ALLOW && { VNFM_EGRESS_ALLOW }) },
  });
  await api.onboard(await vnfPackage(sizes));

  function takeCalls() {
    const calls = readFileSync(log, 'utf8').split('\n').filter(Boolean);
    writeFileSync(log, '');
    return calls;
  }
  return async (size) =>
    timeLife(cloud, managedLife(api, await api.create(VNFD_ID), connection, size), size, takeCalls);
}
