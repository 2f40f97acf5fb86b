import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { closeServer } from '../close-server.js';
import { ApiError, badRequest, media, type Route } from './api.js';
import { Cloud } from './cloud.js';
import { diskRoutes } from './disks.js';
import { metadataRoutes } from './metadata.js';
import { networkRoutes } from './networks.js';
import { queryRoutes } from './query.js';
import { ruleRoutes } from './rules.js';
import { sessionRoutes, Sessions, VERSIONS, versionsView } from './sessions.js';
import { taskRoutes } from './tasks.js';
import { vAppRoutes } from './vapps.js';
import { vdcRoutes } from './vdc.js';
import { vmRoutes } from './vms.js';
import { Body, documentOf, type Markup } from './xml.js';

const ROUTES = [
  ...[sessionRoutes, queryRoutes, taskRoutes, vdcRoutes, networkRoutes],
  ...[metadataRoutes, vAppRoutes, vmRoutes, diskRoutes, ruleRoutes],
]
  .flat()
  .map((route) => ({ route, pattern: new RegExp(`^/api${route.path}/?$`) }));

export interface Request {
  method: string;
  path: string;
  body: string;
}

export interface Reply {
  status: number;
  headers?: Record<string, string>;
  body: string;
}

/** Stands around each call: it can delay, replace or record it. With no reply, the connection is cut. */
export type Interceptor = (request: Request, proceed: () => Promise<Reply | undefined>) => Promise<Reply | undefined>;

/** A vCloud Director on loopback, with as much of the API as the driver uses, and as pyvcloud needs to look at it. */
export class VcdSandbox {
  readonly cloud = new Cloud();
  readonly sessions = new Sessions();
  /** The first is the outermost. */
  readonly interceptors = new Set<Interceptor>();
  url = '';
  private readonly server = createServer((request, response) => {
    this.serve(request, response).catch(() => response.destroy());
  });

  async start(): Promise<this> {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    // A connection that is closed while idle could cross a request, which would look like a lost reply.
    this.server.keepAliveTimeout = 0;
    this.url = `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
    this.cloud.base = `${this.url}/api`;
    return this;
  }

  stop(): Promise<void> {
    return closeServer(this.server);
  }

  private async serve(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    const url = new URL(incoming.url ?? '', this.url);
    const request = { method: incoming.method ?? '', path: url.pathname, body: await text(incoming) };
    const through = ([first, ...rest]: Interceptor[]): Promise<Reply | undefined> =>
      first ? first(request, () => through(rest)) : Promise.resolve(this.answer(incoming, url, request.body));
    const reply = await through([...this.interceptors]);
    if (!reply) return void response.destroy();
    response.writeHead(reply.status, { 'content-type': 'application/*+xml', ...reply.headers }).end(reply.body);
  }

  private answer({ method, headers }: IncomingMessage, url: URL, body: string): Reply {
    const xml = (status: number, root: Markup): Reply => ({ status, body: documentOf(root) });
    try {
      if (url.pathname === '/api/versions') return xml(200, versionsView(this.cloud));
      if (!VERSIONS.includes(/;version=([\d.]+)/.exec(headers.accept ?? '')?.[1] ?? '')) {
        throw new ApiError(406, 'NOT_ACCEPTABLE', 'The request has invalid accept header: no supported API version.');
      }
      if (method === 'POST' && url.pathname === '/cloudapi/1.0.0/sessions') return this.logIn(headers.authorization);
      if (!this.sessions.admits(headers.authorization)) return { status: 401, body: '' };

      for (const { route, pattern } of ROUTES) {
        const params = route.method === method && pattern.exec(url.pathname)?.slice(1);
        if (!params) continue;
        const root = route.answer({
          cloud: this.cloud,
          params,
          url,
          body: bodyFor(route, headers['content-type'], body),
        });
        return xml(route.status ?? (method === 'GET' ? 200 : 202), root);
      }
      throw new ApiError(404, 'RESOURCE_NOT_FOUND', 'Resource not found.');
    } catch (error) {
      const refusal = error instanceof ApiError ? error : badRequest(`Bad request: ${String(error)}`);
      return xml(refusal.status, refusal.view);
    }
  }

  private logIn(authorization: string | undefined): Reply {
    const token = this.sessions.open(authorization);
    if (!token) return { status: 401, body: '' };
    const headers = { 'content-type': 'application/json', 'x-vmware-vcloud-access-token': token };
    return { status: 200, headers, body: JSON.stringify({ org: { name: this.cloud.org.name } }) };
  }
}

function bodyFor({ takes }: Route, contentType: string | undefined, text: string): Body {
  if (!takes) return Body.parse('');
  const [type, name] = takes;
  if (contentType !== media(type)) throw new ApiError(415, 'UNSUPPORTED_MEDIA_TYPE', `Expected ${media(type)}.`);
  const [root] = Body.parse(text).all(name);
  if (!root) throw badRequest(`Bad request: expected the element ${name}.`);
  return root;
}
