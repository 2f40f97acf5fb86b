import { setTimeout as sleep } from 'node:timers/promises';

/** Polls until `probe` gives something truthy, and gives nothing once the time is over. */
export async function within<T>(seconds: number, probe: () => T | Promise<T>): Promise<T | undefined> {
  const end = Date.now() + seconds * 1000;
  for (let pause = 100; ; pause = Math.min(pause * 1.5, 1500)) {
    const result = await probe();
    if (result) return result;
    if (Date.now() > end) return undefined;
    await sleep(pause);
  }
}

/** Repeats a look until it finds nothing, and gives what the last one found. */
export async function lasting<T>(seconds: number, look: () => Promise<T[]>): Promise<T[]> {
  let found: T[] = [];
  await within(seconds, async () => (found = await look()).length === 0);
  return found;
}
