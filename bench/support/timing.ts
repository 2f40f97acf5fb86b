import { setTimeout as sleep } from 'node:timers/promises';

const PATIENCE_SECONDS = 900;

export async function secondsOf(work: () => Promise<unknown>) {
  const began = performance.now();
  await work();
  return (performance.now() - began) / 1000;
}

/** Runs each contender once in every run. The one that goes first changes, so that none always follows the same. */
export async function interleave<Name extends string, Result>(
  runs: number,
  contenders: Record<Name, () => Promise<Result>>,
) {
  const names = Object.keys(contenders) as Name[];
  const results = Object.fromEntries(names.map((name) => [name, [] as Result[]])) as Record<Name, Result[]>;
  for (let run = 0; run < runs; run++) {
    for (const turn of names.keys()) {
      const name = names[(run + turn) % names.length];
      results[name].push(await contenders[name]());
    }
  }
  return results;
}

/** At a fixed interval, unlike the tests' `until`, so that every contender is noticed equally late. */
export async function poll(what: string, everyMs: number, done: () => Promise<boolean>) {
  const end = performance.now() + PATIENCE_SECONDS * 1000;
  while (!(await done())) {
    if (performance.now() > end) throw new Error(`Waited ${PATIENCE_SECONDS} s in vain for ${what}.`);
    await sleep(everyMs);
  }
}
