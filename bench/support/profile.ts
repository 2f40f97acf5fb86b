import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import type { Profiler } from 'node:inspector';
import { basename, dirname, join } from 'node:path';
import type { Vnfm } from '../../test/support/server-process.js';
import { until } from '../../test/support/wait.js';
import { sum } from './report.js';

const SHOWN = 12;

/** For a server that has loaded `profiler.js`. Returns the function that ends the profile and sums it up. */
export function startProfile(server: Vnfm, stem: string) {
  const folder = dirname(stem);
  const files = (ending: string) =>
    readdirSync(folder).filter((name) => name.startsWith(`${basename(stem)}.`) && name.endsWith(ending));
  let alive = true;
  void server.exited.then(() => (alive = false));
  mkdirSync(folder, { recursive: true });
  process.kill(server.pid, 'SIGUSR2');
  return async () => {
    if (!alive) return;
    await until('the profile to start', () => files('.part').length > 0);
    process.kill(server.pid, 'SIGUSR2');
    await until('the profile to be written', () => !alive || files('.part').length === 0);
    for (const name of files('.cpuprofile')) summarize(join(folder, name));
  };
}

/** Prints the packages and source files in which a thread spent the most time. */
function summarize(file: string) {
  const { nodes, samples = [], timeDeltas = [] }: Profiler.Profile = JSON.parse(readFileSync(file, 'utf8'));
  const places = new Map(nodes.map(({ id, callFrame }) => [id, placeOf(callFrame.url) || callFrame.functionName]));
  const seconds = new Map<string, number>();
  for (const [index, id] of samples.entries()) {
    const place = places.get(id)!;
    if (place !== '(idle)') seconds.set(place, (seconds.get(place) ?? 0) + timeDeltas[index] / 1e6);
  }
  console.log(`${file}: busy for ${sum([...seconds.values()]).toFixed(1)} s`);
  for (const [place, spent] of [...seconds].sort((one, other) => other[1] - one[1]).slice(0, SHOWN)) {
    console.log(`${spent.toFixed(2).padStart(9)} s  ${place.slice(0, 80) || '(anonymous)'}`);
  }
}

function placeOf(url: string) {
  return /.*node_modules\/((@[^/]+\/)?[^/]+)/.exec(url)?.[1] ?? url.replace(/.*\/dist\//, 'dist/');
}
