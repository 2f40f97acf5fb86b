// A VNF's life on the cloud in OS_*, beside a bare script and beside Tacker.
import { connectionFromEnv, openCloud } from '../test/support/cloud.js';
import { bareContender } from './lab/bare.js';
import type { Contender, Timings } from './lab/life.js';
import { managedContender } from './lab/managed.js';
import { peerContender, whyNotPeer } from './lab/peer.js';
import { showCalls } from './support/calls.js';
import { compare, show, sum, type Target } from './support/report.js';
import type { Rig } from './support/rig.js';
import { interleave } from './support/timing.js';
import { OPERATIONS, type Operation } from './support/vnf.js';

/** `bare` is this project's script, and `floor` that of tacker-peer. */
export const CONTENDERS = ['bare', 'floor', 'tacker'] as const;

interface Options {
  runs: number;
  sizes: number[];
  against: (typeof CONTENDERS)[number][];
  peer: string;
  calls?: boolean;
}

export async function lab(rig: Rig, { runs, sizes, against, peer, calls }: Options) {
  const connection = connectionFromEnv();
  if (!connection) return console.log('Skipped: OS_AUTH_URL names no cloud.');
  const cloud = await openCloud(connection);
  const contenders: Record<string, Contender> = { vnfm: await managedContender(rig, cloud, connection, sizes) };
  for (const name of against) {
    const reason = name !== 'bare' && (await whyNotPeer(peer, name, sizes));
    if (reason) console.log(`Skipped ${name}: ${reason}`);
    else contenders[name] = name === 'bare' ? await bareContender(cloud) : peerContender(peer, name);
  }

  for (const size of sizes) {
    const turns = Object.entries(contenders).map(([name, live]) => {
      const turn = async () => {
        const timings = await live(size);
        const steps = OPERATIONS.map((operation) => `${operation} ${timings[operation].seconds.toFixed(1)} s`);
        console.error(`  ${name} at ${size}: ${steps.join(', ')}`);
        return timings;
      };
      return [name, turn] as const;
    });
    report(size, await interleave(runs, Object.fromEntries(turns)), calls);
  }
}

function report(size: number, results: Record<string, Timings[]>, byKind = false) {
  for (const part of [...OPERATIONS, 'total'] as const) {
    const title = `${size} ${size === 1 ? 'VM' : 'VMs'}, ${part}`;
    const steps = (timings: Timings) => (part === 'total' ? Object.values(timings) : [timings[part]]);
    const times = (name: string) => results[name].map((run) => sum(steps(run).map(({ seconds }) => seconds)));
    for (const [name, lives] of Object.entries(results)) {
      show(`${title}, ${name}`, times(name), 's');
      const calls = lives.map((run) => steps(run).flatMap((step) => step.calls ?? []));
      const counts = calls.map(({ length }) => length);
      if (sum(counts) > 0) show(`${title}, ${name}`, counts, 'calls', 0);
      if (byKind && part !== 'total') showCalls(calls.at(-1)!);
    }
    for (const script of ['bare', 'floor'].filter((name) => name in results)) {
      const target = part === 'total' ? { atMost: 1.2 } : undefined;
      compare(`${title}, vnfm to ${script}`, times('vnfm'), times(script), target);
    }
    if (results.tacker) compare(`${title}, tacker to vnfm`, times('tacker'), times('vnfm'), leadOverTacker(size, part));
  }
}

function leadOverTacker(size: number, part: Operation | 'total'): Target | undefined {
  if (part === 'total') return { atLeast: 2.25 };
  return size === 10 && (part === 'scale out' || part === 'heal') ? { atLeast: 4 } : undefined;
}
