import { once } from 'node:events';
import { request, type Agent, type Dispatcher } from 'undici';
import { isProblem, messageOf, Problem } from '../../schemas/errors.js';
import type { EgressRule } from './egress.js';
import type { Gate } from './gate.js';
import { guardedAgent, type TlsOptions } from './guarded-agent.js';

export interface HttpRequest {
  method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  url: string;
  /** Names in lower case. */
  headers?: Record<string, string>;
  /** Sent as JSON, unless it is a string or a Buffer. */
  body?: unknown;
  /** For the whole exchange; with `download`, for each silence. */
  timeoutSeconds: number;
  signal?: AbortSignal;
  /** Takes the body of a 2xx answer, in place of `text`. */
  download?: (body: AsyncIterable<Buffer>) => Promise<void>;
}

export interface HttpResponse {
  status: number;
  header(name: string): string | undefined;
  /** Each value of a header that may be repeated, such as `set-cookie`. */
  headers(name: string): string[];
  text: string;
  /** The parsed body, or undefined if it is not JSON. */
  json: unknown;
  retryAfterSeconds: number | undefined;
}

const MAX_BODY_BYTES = 64 * 2 ** 20;
const MAX_REDIRECTS = 5;
const HEADERS_SAFE_ELSEWHERE = ['accept', 'content-type', 'version'];

/**
 * The only way out of the product. Any status is an answer; no answer throws `Unavailable`, and an address or a
 * certificate that is not allowed throws `EgressDenied`. What can never be sent throws `InvalidRequest`.
 */
export class Http {
  private readonly agent: Agent;
  private readonly variants = new Map<string, Http>();

  constructor(
    private readonly allows: EgressRule,
    private readonly tls: TlsOptions = {},
    /** Takes over once a redirect leads to another origin, which must not be shown the client certificate. */
    private readonly anonymous?: Http,
  ) {
    this.agent = guardedAgent(allows, tls);
  }

  /** A client under the same guard that also trusts `ca`, does not verify, or has a certificate. It is closed with this one. */
  withTls({ ca = [], verify = this.tls.verify, identity }: TlsOptions): Http {
    const key = JSON.stringify([ca, verify, identity?.cert]);
    const tls = { ca: [...(this.tls.ca ?? []), ...ca], verify, identity };
    const variant = this.variants.get(key) ?? new Http(this.allows, tls, identity && this);
    this.variants.set(key, variant);
    return variant;
  }

  /** This client, with each request waiting for its turn at the gate. Its timeout begins only then. */
  behind(gate: Gate): Http {
    return Object.assign(Object.create(this) as Http, {
      send: (wish: HttpRequest) => gate.pass(() => this.send(wish), wish.signal),
      withTls: (tls: TlsOptions) => this.withTls(tls).behind(gate),
    });
  }

  async send(wish: HttpRequest): Promise<HttpResponse> {
    wish.signal?.throwIfAborted();
    if (!URL.canParse(wish.url) || !/^https?:$/.test(new URL(wish.url).protocol)) {
      const cure = 'Give it in full, beginning with http:// or https://.';
      throw new Problem('InvalidRequest', `Cannot send a ${wish.method} to a malformed URL. ${cure}`);
    }
    const deadline = new AbortController();
    const abort = (): void => deadline.abort();
    const fail = (error: unknown): never => {
      wish.signal?.throwIfAborted();
      throw explain(error, wish, deadline.signal.aborted);
    };
    const timer = setTimeout(abort, wish.timeoutSeconds * 1000);
    wish.signal?.addEventListener('abort', abort);
    try {
      // undici does not notice an abort while it is still connecting.
      const aborted = once(deadline.signal, 'abort').then(() => Promise.reject(new Error('aborted')));
      const response = await Promise.race([this.follow(wish, deadline.signal), aborted]).catch(fail);
      if (!wish.download || response.statusCode >= 300) return answer(response, await readText(response).catch(fail));
      clearTimeout(timer);
      await handOver(response, wish.download, fail);
      return answer(response, '');
    } finally {
      clearTimeout(timer);
      wish.signal?.removeEventListener('abort', abort);
    }
  }

  async close(): Promise<void> {
    await Promise.all([this.agent.destroy(), ...[...this.variants.values()].map((variant) => variant.close())]);
  }

  private async follow(wish: HttpRequest, signal: AbortSignal): Promise<Dispatcher.ResponseData> {
    const body = bodyOf(wish);
    let headers = { accept: 'application/json', ...(body && { 'content-type': 'application/json' }), ...wish.headers };
    let url = new URL(wish.url);
    let dispatcher = this.agent;
    for (let hops = 0; ; hops++) {
      const silence = wish.timeoutSeconds * 1000;
      const options = { method: wish.method, headers, body, signal, headersTimeout: silence, bodyTimeout: silence };
      const response = await request(url, { ...options, dispatcher });
      const next = hops < MAX_REDIRECTS ? redirectOf(response, url, wish.method) : undefined;
      if (!next) return response;
      await response.body.dump();
      if (next.origin !== url.origin) {
        dispatcher = (this.anonymous ?? this).agent;
        const kept = Object.entries(headers).filter(([name]) => HEADERS_SAFE_ELSEWHERE.includes(name));
        headers = Object.fromEntries(kept) as typeof headers;
      }
      url = next;
    }
  }
}

function bodyOf({ body }: HttpRequest): string | Buffer | undefined {
  return body === undefined || typeof body === 'string' || Buffer.isBuffer(body) ? body : JSON.stringify(body);
}

/** A body may hold credentials, so only a GET is sent on to another origin. */
function redirectOf({ statusCode, headers }: Dispatcher.ResponseData, from: URL, method: string): URL | undefined {
  if (typeof headers.location !== 'string' || !URL.canParse(headers.location, from.href)) return undefined;
  const to = new URL(headers.location, from);
  if (!/^https?:$/.test(to.protocol)) return undefined;
  if (method === 'GET') return [301, 302, 303, 307, 308].includes(statusCode) ? to : undefined;
  return [307, 308].includes(statusCode) && to.origin === from.origin ? to : undefined;
}

async function readText({ body }: Dispatcher.ResponseData): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of body as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > MAX_BODY_BYTES) throw new Error('the answer is larger than 64 MiB');
  }
  // Unlike `toString`, this drops a byte-order mark, which JSON.parse rejects.
  return new TextDecoder().decode(Buffer.concat(chunks));
}

/** A fault of the connection goes through `fail`. The receiver's own, such as a full disk, passes unchanged. */
async function handOver(
  { body }: Dispatcher.ResponseData,
  receiver: NonNullable<HttpRequest['download']>,
  fail: (error: unknown) => never,
): Promise<void> {
  async function* chunks(): AsyncGenerator<Buffer> {
    const source = (body as AsyncIterable<Buffer>)[Symbol.asyncIterator]();
    // Not `yield*` in a `try`: a pipeline throws its destination's error into the generator.
    for (let next = await source.next().catch(fail); !next.done; next = await source.next().catch(fail)) {
      yield next.value;
    }
  }
  // The stream can fail while nobody reads it, and an error without a listener would end the process.
  body.on('error', () => undefined);
  try {
    await receiver(chunks());
  } finally {
    body.destroy();
  }
}

function answer({ statusCode, headers }: Dispatcher.ResponseData, text: string): HttpResponse {
  const all = (name: string): string[] => [headers[name.toLowerCase()] ?? []].flat();
  const header = (name: string): string | undefined => all(name)[0];
  const retryAfterSeconds = seconds(header('retry-after'));
  return { status: statusCode, header, headers: all, text, json: parse(text), retryAfterSeconds };
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** `Retry-After` is a number of seconds or a date. */
function seconds(retryAfter: string | undefined): number | undefined {
  if (!retryAfter) return undefined;
  const value = /^[\d.]+$/.test(retryAfter) ? Number(retryAfter) : (Date.parse(retryAfter) - Date.now()) / 1000;
  return Number.isNaN(value) ? undefined : Math.max(0, value);
}

function explain(error: unknown, wish: HttpRequest, timedOut: boolean): Problem {
  if (isProblem(error)) return error;
  const code = (error as { code?: unknown }).code;
  // The origin and path only: a URL's user part and query may hold secrets.
  const url = new URL(wish.url);
  const call = `${wish.method} ${url.origin}${url.pathname}`;
  if (code === 'UND_ERR_INVALID_ARG') {
    const cure = 'Check the credentials for line breaks and other characters that a header cannot carry.';
    return new Problem('InvalidRequest', `${call} cannot be sent: ${messageOf(error)}. ${cure}`);
  }
  if (typeof code === 'string' && /CERT|UNABLE_TO_VERIFY/.test(code) && !code.includes('ALERT')) {
    const cure = 'Check the host name, or trust its authority with certificate.caFile.';
    return new Problem('EgressDenied', `${call} met a certificate that is not trusted: ${messageOf(error)}. ${cure}`);
  }
  const silent = timedOut || code === 'UND_ERR_HEADERS_TIMEOUT' || code === 'UND_ERR_BODY_TIMEOUT';
  const cause = silent ? `no answer in ${wish.timeoutSeconds} s` : messageOf(error) || String(code);
  return new Problem('Unavailable', `${call} failed: ${cause}. Check that the service is up and can be reached.`);
}

/** Whether an answer asks for another attempt later. */
export function isTransient(status: number): boolean {
  return [408, 429, 500, 502, 503, 504].includes(status);
}
