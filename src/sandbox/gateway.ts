import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Cloud } from './cloud.js';
import { controls } from './controls.js';
import { dispatch, refuse, serviceAt, type Request } from './dispatch.js';
import { Refusal, type Reply } from './service.js';

export interface LoggedCall {
  method: string;
  path: string;
  /** Without the `?`. */
  query: string;
  /** Absent while it runs, and if the connection was dropped before the work. */
  status?: number;
}

/** `body` is the request's, parsed. */
export type Hook = (call: { method: string; path: string; body: unknown; moment: 'before' | 'after' }) => unknown;

const MAX_LOGGED_CALLS = 20_000;

/** Stands between the network and the services: logs each call, and lets faults and the hook act on it. */
export class Gateway {
  readonly calls: LoggedCall[] = [];
  private hook: Hook | undefined;
  private closed = false;
  private readonly controls = controls(this.calls);

  constructor(private readonly cloud: Cloud) {}

  intercept(hook: Hook | undefined): void {
    this.hook = hook;
  }

  /** Calls that a delay or the hook still holds will do no work. */
  close(): void {
    this.closed = true;
  }

  async serve(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    try {
      const raw = await text(incoming);
      const request = requestOf(incoming, raw);
      const reply = request.url.pathname.startsWith('/sandbox/')
        ? dispatch(this.cloud, this.controls, request)
        : await this.simulate(request, raw);
      if (reply) send(response, reply);
      else response.destroy();
    } catch (error) {
      send(response, { status: 500, body: { error: { code: 500, message: String(error) } } });
    }
  }

  /** No reply means that the connection is to be dropped. */
  private async simulate(request: Request, raw: string): Promise<Reply | undefined> {
    const { method, body, url } = request;
    const path = url.pathname;
    const logged = this.log({ method, path, query: url.search.slice(1) });
    await this.hook?.({ method, path, body, moment: 'before' });

    const faults = this.cloud.faults.forCall(method, path, raw);
    for (const fault of faults) if (fault.kind === 'delay') await sleep(fault.ms, undefined, { ref: false });
    if (this.closed || faults.some(({ kind }) => kind === 'drop')) return undefined;

    const service = serviceAt(path);
    const error = faults.find((fault) => fault.kind === 'error');
    const reply = error
      ? refuse(service, new Refusal(error.status, error.message), error.retryAfterSeconds)
      : dispatch(this.cloud, service, request);
    logged.status = reply.status;

    await this.hook?.({ method, path, body, moment: 'after' });
    return faults.some(({ kind }) => kind === 'lost-reply') ? undefined : reply;
  }

  private log(call: LoggedCall): LoggedCall {
    if (this.calls.length >= MAX_LOGGED_CALLS) this.calls.splice(0, MAX_LOGGED_CALLS / 10);
    this.calls.push(call);
    return call;
  }
}

function requestOf(incoming: IncomingMessage, raw: string): Request {
  const header = (name: string): string | undefined => [incoming.headers[name]].flat()[0];
  // Links and the catalogue follow the address that the caller used, so the sandbox works behind a TLS proxy.
  const origin = `${header('x-forwarded-proto') ?? 'http'}://${header('host') ?? '127.0.0.1'}`;
  return {
    method: incoming.method ?? 'GET',
    url: new URL(origin + (incoming.url ?? '/')),
    header,
    body: parse(raw),
  };
}

/** What is not JSON fails the handler's own check of the body. */
function parse(raw: string): unknown {
  try {
    return JSON.parse(raw);
  } catch {
    return undefined;
  }
}

function send(response: ServerResponse, { status, body, headers }: Reply): void {
  const type = body === undefined ? {} : { 'content-type': 'application/json' };
  response.writeHead(status, { ...type, 'x-openstack-request-id': `req-${randomUUID()}`, ...headers });
  response.end(body === undefined ? undefined : JSON.stringify(body));
}
