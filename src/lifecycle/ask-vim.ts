import { tryVim } from './connectors.js';

/** As `tryVim`, for a question that has an answer. */
export async function askVim<T>(ask: (signal: AbortSignal) => Promise<T>): Promise<T> {
  let answer: T | undefined;
  await tryVim(async (signal) => {
    answer = await ask(signal);
  });
  return answer as T;
}
