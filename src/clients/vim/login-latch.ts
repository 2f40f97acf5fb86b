import { isProblem, type Problem } from '../../schemas/errors.js';

/** Longer than the window in which vCenter's single sign-on counts failures (3 minutes), and Keystone's usual one. */
const HOLD_MS = 15 * 60_000;

/**
 * Keeps a wrong password from locking the account. Once the VIM has refused the credentials, each later login fails
 * with that same refusal, and sends nothing. Changed credentials give a new driver, and so a new latch.
 */
export class LoginLatch {
  private refusal?: { problem: Problem; until: number };
  private last: Promise<unknown> = Promise.resolve();

  /** Logins take turns, so that parallel steps cannot each try. `login` throws `VimLoginFailed` for a refusal. */
  attempt<T>(login: () => Promise<T>): Promise<T> {
    const result = this.last.then(async () => {
      if (this.refusal && Date.now() < this.refusal.until) throw this.refusal.problem;
      try {
        return await login();
      } catch (error) {
        if (isProblem(error, 'VimLoginFailed')) this.refusal = { problem: error, until: Date.now() + HOLD_MS };
        throw error;
      }
    });
    this.last = result.catch(() => undefined);
    return result;
  }
}
