import { Problem, type ProblemCode } from '../../../schemas/errors.js';
import { isTransient, type HttpResponse } from '../../http/http.js';
import type { Element } from './xml.js';

/** What vCloud Director said to a call, or of a task: an `ErrorType` of common.xsd. */
export class Refusal extends Problem {
  constructor(
    code: ProblemCode,
    message: string,
    /** Another task holds the entity, and nothing was changed. */
    readonly busy: boolean,
    /** The entity is gone: vCloud Director answers 403 for that as well as 404. */
    readonly missing: boolean,
    retryAfterSeconds?: number,
  ) {
    super(code, message, { retryAfterSeconds });
  }
}

/** The wordings that govcd/edgegateway.go and govcd/orgvdcnetwork.go repeat a call on. */
const BUSY = /is busy(,| completing)/;

/** With no `response`, the error is a task's. A complaint about a `secret` body may quote it, so its words are left out. */
export function refusalOf(what: string, error: Element | undefined, response?: HttpResponse, secret = false): Refusal {
  const status = response?.status ?? Number(error?.attribute('majorErrorCode'));
  const minor = error?.attribute('minorErrorCode') ?? '';
  const said = (error?.attribute('message') ?? '').replace(/^\[ [\w-]+ \] /, '').slice(0, 500);
  const busy = minor === 'BUSY_ENTITY' || BUSY.test(said);
  const [code, cure] = busy || (response && isTransient(status)) ? TRANSIENT : verdictOn(status, said);
  const words = secret || said === '' ? '.' : `: ${said.replace(/\.?\s*$/, '.')}`;
  const message = `vCloud Director did not ${what} (${[status, minor].filter(Boolean).join(' ') || 'no reason'})${words}`;
  const missing = response !== undefined && error?.name === 'Error' && [403, 404].includes(status);
  return new Refusal(code, `${message} ${cure}`, busy, missing, response?.retryAfterSeconds);
}

const TRANSIENT: [ProblemCode, string] = ['Unavailable', 'If that lasts, look at its state.'];

function verdictOn(status: number, said: string): [ProblemCode, string] {
  if (status === 401) return ['VimLoginFailed', 'It refuses a session that it has just opened. Check the user.'];
  if (status === 403) return ['VimForbidden', 'Check that it exists, and that the role of the user has the right.'];
  if (/quota|exceed/i.test(said)) return ['VimQuotaExceeded', 'Free some of the VDC, or have its limits raised.'];
  return ['VimError', 'Mend that on the VIM, then retry the operation.'];
}

export function unreadable(what: string): Problem {
  const cure = 'Check that interfaceInfo.endpoint leads to vCloud Director.';
  return new Problem('VimError', `The answer to ${what} is not the vCloud API's XML, or has a DTD. ${cure}`);
}
