import { isProblem, Problem } from '../../schemas/errors.js';

/** Minutes to wait after each refusal in a row. Some VIMs count failures without a time window, so the waits grow. */
const HOLD_MINUTES = [5, 30, 180, 720];
const LONGEST_HOLD_MINUTES = 1440;

/**
 * Keeps a wrong password from locking the account. Once the VIM has refused the credentials, later logins fail with
 * that same refusal, and send nothing. Changed connection details give a new driver, and so a new latch.
 */
export class LoginLatch {
  private refusal?: { problem: Problem; until: number; count: number };
  private last: Promise<unknown> = Promise.resolve();

  constructor(private readonly now: () => number = Date.now) {}

  /** Logins take turns, so that parallel steps cannot each try. `login` throws `VimLoginFailed` for a refusal. */
  attempt<T>(login: () => Promise<T>): Promise<T> {
    const result = this.last.then(async () => {
      if (this.refusal && this.now() < this.refusal.until) throw this.refusal.problem;
      try {
        const session = await login();
        this.refusal = undefined;
        return session;
      } catch (error) {
        throw isProblem(error, 'VimLoginFailed') ? this.hold(error) : error;
      }
    });
    this.last = result.catch(() => undefined);
    return result;
  }

  private hold({ code, message }: Problem): Problem {
    const count = this.refusal?.count ?? 0;
    const until = this.now() + (HOLD_MINUTES[count] ?? LONGEST_HOLD_MINUTES) * 60_000;
    const note = `To keep the account from locking, the same details are not tried again before ${new Date(until).toISOString()}, except by "vnfm vim check".`;
    this.refusal = { problem: new Problem(code, `${message} ${note}`), until, count: count + 1 };
    return this.refusal.problem;
  }
}
