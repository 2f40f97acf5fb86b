import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import type { VimConnectionInfo } from '../../src/schemas/vim-connection.js';

export interface ProxiedCall {
  method: string;
  path: string;
  /** Parsed. What the rule changes in it is what the cloud receives. */
  body: any;
}

const PASSED_ON = /^(accept|content-type|retry-after|x-|openstack-)/;

/** Stands between the product and a real cloud, on loopback. It answers 403 to the calls for which `rule` is true. */
export async function startRefusingProxy(connection: VimConnectionInfo) {
  const servers: Server[] = [];
  /** The proxy's own origin for each of the cloud's. */
  const fronts = new Map<string, Promise<string>>();
  const proxy = { rule: undefined as ((call: ProxiedCall) => boolean | void) | undefined };

  async function forward(origin: string, request: IncomingMessage) {
    const sent = await text(request);
    const { method = 'GET', url = '/' } = request;
    const call = { method, path: url.split('?')[0]!, body: sent ? JSON.parse(sent) : undefined };
    if (proxy.rule?.(call)) {
      const body = JSON.stringify({ forbidden: { code: 403, message: 'The test refuses this call.' } });
      return { status: 403, headers: { 'content-type': 'application/json' }, body };
    }
    const headers = Object.entries(request.headers).filter(([name]) => PASSED_ON.test(name)) as [string, string][];
    const response = await fetch(origin + url, { method, headers, body: sent ? JSON.stringify(call.body) : undefined });
    let body = await response.text();
    if (response.ok && call.path.endsWith('/auth/tokens')) {
      for (const endpoint of JSON.parse(body).token.catalog.flatMap(({ endpoints }: any) => endpoints))
        await frontOf(endpoint.url);
    }
    for (const [behind, front] of fronts) body = body.replaceAll(behind, await front);
    const passed = [...response.headers].filter(([name]) => PASSED_ON.test(name));
    return { status: response.status, headers: Object.fromEntries(passed), body };
  }

  async function listen(origin: string) {
    const server = createServer({ keepAliveTimeout: 65_000 }, (request, response) => {
      forward(origin, request).then(
        ({ status, headers, body }) => response.writeHead(status, headers).end(body),
        () => response.destroy(),
      );
    });
    servers.push(server);
    await once(server.listen(0, '127.0.0.1'), 'listening');
    return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  }

  async function frontOf(url: string) {
    const { origin } = new URL(url);
    if (!fronts.has(origin)) fronts.set(origin, listen(origin));
    return url.replace(origin, await fronts.get(origin)!);
  }

  const endpoint = await frontOf(String(connection.interfaceInfo?.endpoint));
  return Object.assign(proxy, {
    connection: { ...connection, interfaceInfo: { ...connection.interfaceInfo, endpoint } },
    close() {
      for (const server of servers) server.close().closeAllConnections();
    },
  });
}
