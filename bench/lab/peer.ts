// The contenders of tacker-peer, which is kept beside the repository. Its own command drives, times and checks them.
import { execFile } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { OPERATIONS } from '../support/vnf.js';
import type { Contender, Timings } from './life.js';

type Driver = 'floor' | 'tacker';

const run = promisify(execFile);
const SIZES = [1, 10];

export async function whyNotPeer(folder: string, driver: Driver, sizes: number[]) {
  if (!existsSync(join(folder, 'bench'))) return `there is no tacker-peer in ${folder}.`;
  if (!sizes.every((size) => SIZES.includes(size))) return `tacker-peer has the sizes ${SIZES.join(' and ')} only.`;
  // It finds its cloud by the lab's folder, not by OS_*.
  const portFile = join(process.env.OPENSTACK_LAB_DIR || join(tmpdir(), 'openstack-lab'), 'port-base');
  const lab = existsSync(portFile) && `127.0.0.1:${readFileSync(portFile, 'utf8').trim()}`;
  if (new URL(process.env.OS_AUTH_URL!).host !== lab) return 'OS_AUTH_URL is not the lab that tacker-peer uses.';
  if (driver === 'floor') return undefined;
  return run(join(folder, 'tacker-peer'), ['status']).then(
    () => undefined,
    () => 'Tacker is not up. Start it with "tacker-peer up".',
  );
}

export function peerContender(folder: string, driver: Driver): Contender {
  return async (size) => {
    const args = ['run', '--drivers', driver, '--sizes', String(size), '--runs', '1'];
    // Its progress lines have hundredths of a second, and its summary only tenths.
    const { stderr } = await run(join(folder, 'bench'), args);
    const timings = OPERATIONS.map((operation) => {
      const seconds = new RegExp(`VMs ${operation} +([\\d.]+) s`).exec(stderr)?.[1];
      if (!seconds) throw new Error(`tacker-peer printed no time for ${operation}:\n${stderr}`);
      return [operation, { seconds: Number(seconds) }];
    });
    return Object.fromEntries(timings) as Timings;
  };
}
