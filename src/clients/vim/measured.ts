import { isProblem, type ProblemCode } from '../../schemas/errors.js';
import type { Metrics } from '../metrics/metrics.js';
import type { VimDriver } from './driver.js';

const USUAL_CODES: ProblemCode[] = [
  'Unavailable',
  'EgressDenied',
  'VimResourceMissing',
  'VimLoginFailed',
  'VimForbidden',
  'VimQuotaExceeded',
  'VimAddressInUse',
  'VimTimeout',
  'VimError',
];

type Call = (...args: unknown[]) => Promise<unknown>;

/** Times each call of a driver and counts its failures, so that no driver needs to know of metrics. */
export function measured(driver: VimDriver, vim_type: string, { vimCalls, vimErrors }: Metrics): VimDriver {
  for (const code of USUAL_CODES) vimErrors.inc({ vim_type, code }, 0);

  const timed =
    (call: string, work: Call): Call =>
    async (...args) => {
      const stop = vimCalls.startTimer({ vim_type, call });
      try {
        return await work(...args);
      } catch (error) {
        const code = codeOf(error, args);
        if (code) vimErrors.inc({ vim_type, code });
        throw error;
      } finally {
        stop();
      }
    };

  const wrap = <Part extends object>(part: Part, path: string): Part =>
    new Proxy(part, {
      get(target, name) {
        const member: unknown = Reflect.get(target, name);
        if (typeof member === 'function') return timed(path + String(name), (member as Call).bind(target));
        return typeof member === 'object' && member !== null ? wrap(member, `${String(name)}.`) : member;
      },
    });
  return wrap(driver, '');
}

/** A call that was cancelled says nothing of the VIM, unless its caller's time ran out. */
function codeOf(error: unknown, args: unknown[]): ProblemCode | undefined {
  if (error instanceof Error && error.name === 'TimeoutError') return 'Unavailable';
  if (args.some((one) => one instanceof AbortSignal && one.aborted)) return undefined;
  return isProblem(error) ? error.code : 'Internal';
}
