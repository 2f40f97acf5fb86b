import { z } from 'zod';
import { Problem } from '../../../schemas/errors.js';
import { isTransient, type Http, type HttpRequest, type HttpResponse } from '../../http/http.js';
import { LoginLatch } from '../login-latch.js';
import { abortable } from '../../../schemas/sharing.js';
import type { Connection } from './connection.js';

type Call = Pick<HttpRequest, 'method' | 'body' | 'headers'> & { path: string };

export const PNICS: Call = { method: 'GET', path: '/api/running/pnics' };
const YANG_JSON = 'application/vnd.yang.data+json';
/** A change is answered only when it is done, and [avi] allows it this long. */
const CHANGE_SECONDS = 120;
const MAX_WORDS = 300;

/** The error body of ConfD, which serves this API. */
const Errors = z.object({ error: z.array(z.object({ 'error-message': z.string().optional() })) });

/** CSP has no sessions: each call carries the password. So none is sent until one call has shown that it is right. */
export class Client {
  private readonly latch = new LoginLatch();
  private proven = false;
  private proving: Promise<void> | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly http: Http,
    private readonly timeoutSeconds: number,
  ) {}

  /** Throws for any status but a success and those in `expected`. */
  async send(call: Call, signal: AbortSignal, expected: number[] = []): Promise<HttpResponse> {
    signal.throwIfAborted();
    if (!this.proven) await abortable(this.prove(), signal);
    const response = await this.exchange(call, signal);
    if (response.status < 300 || expected.includes(response.status)) return response;
    const problem = this.refusal(call, response);
    if (problem.code !== 'VimLoginFailed') throw problem;
    this.proven = false;
    return this.latch.attempt(() => Promise.reject(problem));
  }

  private prove(): Promise<void> {
    this.proving ??= this.latch
      .attempt(async () => {
        const response = await this.exchange(PNICS);
        if (response.status >= 300) throw this.refusal(PNICS, response);
        this.proven = true;
      })
      .finally(() => (this.proving = undefined));
    return this.proving;
  }

  private exchange({ method, path, body, headers }: Call, signal?: AbortSignal): Promise<HttpResponse> {
    const { root, username, password } = this.connection;
    const authorization = `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
    return this.http.send({
      ...{ method, url: root + path, body, signal },
      headers: { accept: '*/*', 'content-type': YANG_JSON, authorization, ...headers },
      timeoutSeconds: method === 'GET' ? this.timeoutSeconds : Math.max(this.timeoutSeconds, CHANGE_SECONDS),
    });
  }

  private refusal({ method, path, headers }: Call, { status, json, retryAfterSeconds }: HttpResponse): Problem {
    const { id, root, username, password } = this.connection;
    const errors = Errors.safeParse(memberOf(json, 'errors')).data?.error ?? [];
    const words = errors.flatMap((error) => error['error-message'] ?? []).join(' ');
    const reason = words && `: ${words.replaceAll(password, '***').slice(0, MAX_WORDS).replace(/\.$/, '')}`;
    const cause = `CSP at ${root} answered ${method} ${path} with ${status}${reason}.`;
    // 409 is ConfD's answer while another session holds the configuration. A cookie that is refused has run out.
    if (isTransient(status) || status === 409 || (status === 401 && headers?.cookie)) {
      return new Problem('Unavailable', `${cause} Check that the host is not overloaded.`, { retryAfterSeconds });
    }
    if (status === 401) {
      return new Problem(
        'VimLoginFailed',
        `${cause} Check the user and password in accessInfo of vimConnectionInfo ${id}.`,
      );
    }
    if (status === 403)
      return new Problem('VimForbidden', `${cause} Put user ${username} in a group that may do this.`);
    const cure =
      path === PNICS.path
        ? `Check interfaceInfo.endpoint of vimConnectionInfo ${id}.`
        : 'Mend that on the host or in the VNFD.';
    return new Problem('VimError', `${cause} ${cure}`);
  }
}

/** Newer releases put the YANG module before a top-level name, as in `vsb:service` [avi]. */
function memberOf(json: unknown, name: string): unknown {
  const members = typeof json === 'object' && json !== null ? Object.entries(json) : [];
  return members.find(([key]) => key === name || key.endsWith(`:${name}`))?.[1];
}

/** An empty list is an empty body [actcsp], which `shape` gets as undefined. */
export function read<T>({ text, json }: HttpResponse, name: string, shape: z.ZodType<T>): T {
  const parsed = shape.safeParse(text.trim() === '' ? undefined : (memberOf(json, name) ?? null));
  if (parsed.success) return parsed.data;
  throw new Problem('VimError', `The answer holds no ${name} in CSP’s form. Check that the endpoint is a CSP host.`);
}
