import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';

export interface Call {
  method: string;
  path: string;
  /** Parsed. What is changed in it is what the cloud receives. */
  body: any;
}

export interface Reply {
  status: number;
  headers: Record<string, string>;
  body: string;
}

/** `forward` asks the cloud. Without a reply, the connection is cut. */
export type Meddler = (call: Call, forward: () => Promise<Reply>) => Promise<Reply | undefined>;

const PASSED_ON = /^(accept|content-type|retry-after|x-|openstack-)/;

/** Puts a loopback port before each service in the catalogue, and lets `meddle` decide on every reply. */
export async function startProxy(endpoint: string, meddle: Meddler) {
  const servers: Server[] = [];
  const fronts = new Map<string, Promise<string>>();

  async function forward(origin: string, { method, url = '/', headers }: IncomingMessage, sent: string) {
    const asked = Object.entries(headers).filter(([name]) => PASSED_ON.test(name)) as [string, string][];
    const response = await fetch(origin + url, { method, headers: asked, body: sent || undefined });
    let body = await response.text();
    if (response.ok && url.includes('/auth/tokens')) {
      for (const service of JSON.parse(body).token.catalog) for (const one of service.endpoints) await frontOf(one.url);
    }
    for (const [behind, front] of fronts) body = body.replaceAll(behind, await front);
    const passed = [...response.headers].filter(([name]) => PASSED_ON.test(name));
    return { status: response.status, headers: Object.fromEntries(passed), body };
  }

  async function listen(origin: string) {
    const server = createServer({ keepAliveTimeout: 65_000 }, async (request, response) => {
      const reply = await text(request)
        .then((sent) => {
          const call = {
            method: request.method!,
            path: request.url!.split('?')[0]!,
            body: sent ? JSON.parse(sent) : undefined,
          };
          return meddle(call, () => forward(origin, request, sent && JSON.stringify(call.body)));
        })
        .catch(() => undefined);
      if (reply) response.writeHead(reply.status, reply.headers).end(reply.body);
      else response.destroy();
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

  return {
    endpoint: await frontOf(endpoint),
    close: () => servers.forEach((server) => server.close().closeAllConnections()),
  };
}
