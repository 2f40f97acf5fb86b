import { readFileSync } from 'node:fs';
import { cpus, loadavg, totalmem } from 'node:os';

export type Target = { atMost: number } | { atLeast: number };

/** How much more memory than before still counts as flat. The collector alone moves it by a few percent. */
export const FLAT: Target = { atMost: 1.1 };

export function median(values: number[]) {
  const sorted = values.toSorted((one, other) => one - other);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function sum(values: number[]) {
  return values.reduce((total, value) => total + value, 0);
}

export function spread(values: number[], unit: string, digits = 2) {
  const [middle, least, most] = [median(values), Math.min(...values), Math.max(...values)].map((value) =>
    value.toFixed(digits),
  );
  return `median ${middle} ${unit}, from ${least} to ${most}`;
}

export function inSeconds(times: Record<string, number>) {
  return Object.entries(times)
    .map(([name, seconds]) => `${name} ${seconds.toFixed(2)} s`)
    .join(', ');
}

export function show(what: string, values: number[], unit: string, digits?: number) {
  console.log(`${what}: ${spread(values, unit, digits)}`);
}

/** A miss makes the process exit with 1. */
export function judge(figure: string, value: number, target: Target) {
  const met = 'atMost' in target ? value <= target.atMost : value >= target.atLeast;
  const wanted = 'atMost' in target ? `at most ${target.atMost}` : `at least ${target.atLeast}`;
  console.log(`${figure}; target ${wanted}: ${met ? 'met' : 'MISSED'}`);
  if (!met) process.exitCode = 1;
}

/** Divides run by run, so that each ratio is of two figures taken under the same load. */
export function compare(what: string, values: number[], yardsticks: number[], target?: Target) {
  const ratios = values.map((value, run) => value / yardsticks[run]);
  if (target) judge(`${what}: ${spread(ratios, 'times')}`, median(ratios), target);
  else show(what, ratios, 'times');
}

export function machine() {
  const memory = `${(totalmem() / 2 ** 30).toFixed(0)} GiB`;
  return `${cpus().length} cores of ${cpus()[0].model}, ${memory}, Node ${process.versions.node}`;
}

/** Returns a function that describes the load since this call. Linux only. */
export function watchLoad() {
  const ticks = () => readFileSync('/proc/stat', 'utf8').split(/\s+/).slice(1, 9).map(Number);
  const [loadBefore, before] = [loadavg()[0], ticks()];
  return () => {
    const spent = ticks().map((value, index) => value - before[index]);
    const stolen = ((100 * spent[7]) / sum(spent)).toFixed(0);
    return `load ${loadBefore.toFixed(1)} before and ${loadavg()[0].toFixed(1)} after, ${stolen} % stolen by a hypervisor`;
  };
}
