import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { closeServer } from '../close-server.js';
import { Host, Refusal } from './host.js';
import { routes, type Reply, type Request } from './routes.js';

/** `work` does the call. Without a reply, the connection is cut. */
type CspHook = (call: { method: string; path: string }, work: () => Promise<Reply>) => Promise<Reply | undefined>;

export interface CspSandbox {
  connection: { id: string; vimType: string; interfaceInfo: { endpoint: string }; accessInfo: Record<string, string> };
  host: Host;
  /** The cookies of uploads. */
  sessions: Set<string>;
  /** These may be changed at any time. `prefixes` puts the YANG module before top-level names, as release 2.4 does. */
  settings: { password: string; prefixes: boolean; hook?: CspHook };
  refusedLogins(): number;
  close(): Promise<void>;
}

const USER = 'admin';
const PASSWORD = 'csp-lab-password';

/** Starts a simulated Cisco CSP host on loopback. It follows public clients, and no real host. See docs/vims.md. */
export async function startCsp(): Promise<CspSandbox> {
  const host = new Host();
  const sessions = new Set<string>();
  const settings: CspSandbox['settings'] = { password: PASSWORD, prefixes: true };
  const table = Object.entries(routes(host, sessions)).map(
    ([route, handler]) => [new RegExp(`^${route.replaceAll('*', '([^/]+)')}/?$`), handler] as const,
  );
  let refusedLogins = 0;

  async function dispatch(request: Request): Promise<Reply> {
    const { method, url } = request;
    const basic = `Basic ${Buffer.from(`${USER}:${settings.password}`).toString('base64')}`;
    if (!['/api/uploadfile', '/api/logout'].includes(url.pathname) && request.header('authorization') !== basic) {
      refusedLogins++;
      throw new Refusal(401, 'access denied');
    }
    for (const [pattern, handler] of table) {
      const match = pattern.exec(`${method} ${url.pathname}`);
      if (match) return handler(request, ...match.slice(1).map(decodeURIComponent));
    }
    throw new Refusal(404, 'uri keypath not found');
  }

  async function answer(incoming: IncomingMessage): Promise<Reply | undefined> {
    const { method = 'GET', headers } = incoming;
    const url = new URL(incoming.url ?? '/', 'http://127.0.0.1');
    const request = { method, url, header: (name: string) => [headers[name]].flat()[0], body: await buffer(incoming) };
    const work = (): Promise<Reply> => dispatch(request).catch(refusalOf);
    return settings.hook ? settings.hook({ method, path: url.pathname }, work) : work();
  }

  const server = createServer({ keepAliveTimeout: 65_000 }, (incoming, response) => {
    const send = (reply: Reply | undefined): void => {
      if (!reply) return void response.destroy();
      const { status, body, cookies = [] } = reply;
      response.writeHead(status, { 'content-type': 'application/vnd.yang.data+json', 'set-cookie': cookies });
      response.end(body && JSON.stringify({ [settings.prefixes ? body[0] : body[0].replace(/^.*:/, '')]: body[1] }));
    };
    answer(incoming).then(send, () => response.destroy());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const endpoint = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

  return {
    connection: {
      id: 'csp',
      vimType: 'CSP',
      interfaceInfo: { endpoint },
      accessInfo: { username: USER, password: PASSWORD },
    },
    ...{ host, sessions, settings },
    refusedLogins: () => refusedLogins,
    close: () => closeServer(server),
  };
}

/** What is not a `Refusal` comes from parsing the request. */
function refusalOf(error: unknown): Reply {
  const message = error instanceof Error ? error.message : String(error);
  const status = error instanceof Refusal ? error.status : 400;
  return { status, body: ['errors', { error: [{ 'error-message': message }] }] };
}
