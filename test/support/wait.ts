import { setTimeout as sleep } from 'node:timers/promises';

/** Polls until `probe` gives something truthy. The limit only keeps a broken test from hanging. */
export async function until<T>(what: string | (() => string), probe: () => T | Promise<T>, seconds = 50) {
  const end = Date.now() + seconds * 1000;
  for (let pause = 20; ; pause = Math.min(pause * 1.3, 250)) {
    const result = await probe();
    if (result) return result as Exclude<T, false | undefined | null>;
    if (Date.now() > end) throw new Error(`Gave up waiting for ${typeof what === 'string' ? what : what()}.`);
    await sleep(pause);
  }
}

export function latch() {
  let open!: () => void;
  const opened = new Promise<void>((resolve) => (open = resolve));
  return { open, opened };
}
