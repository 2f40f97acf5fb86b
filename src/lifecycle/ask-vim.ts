import { isProblem, Problem } from '../schemas/errors.js';

const DEADLINE_MS = 30_000;

/** Asks a VIM while the caller waits. */
export async function askVim<T>(ask: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const deadline = AbortSignal.timeout(DEADLINE_MS);
  try {
    return await ask(deadline);
  } catch (error) {
    if (deadline.aborted)
      throw new Problem('Unavailable', 'The VIM did not answer in time. Nothing was changed; try again.');
    // The VIM's 401 or 403 is no verdict on the caller.
    throw isProblem(error) && error.code !== 'Unavailable' ? new Problem('InvalidRequest', error.message) : error;
  }
}
