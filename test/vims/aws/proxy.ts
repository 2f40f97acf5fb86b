import { createHash, createHmac } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text as bodyOf } from 'node:stream/consumers';
import { strictInterfaces } from './interfaces.js';
import { clientTokens, fewInstanceTypes, lag, pages, placementGroups } from './layers.js';
import { REGION, type Call, type Reply } from './moto.js';
import { refusal } from './xml.js';

export const ACCESS_KEY = 'DUMMYACCESSKEY';
export const SECRET_KEY = 'recognisable-dummy-secret-key';

/** Takes over a call. `pass` makes it; to give no reply cuts the connection. */
export type Meddler = (pass: () => Promise<Reply>, params: Record<string, string>) => Promise<Reply | void> | Reply;

/** Stands before moto: it checks signatures, adds EC2's rules, and fails on demand. */
export async function startProxy(moto: Call) {
  const ruled = clientTokens(placementGroups(strictInterfaces(fewInstanceTypes(moto))));
  const lagging = pages(lag(ruled, () => proxy.lagReads));
  // A rule reads and then writes, so calls take turns.
  let last: Promise<unknown> = Promise.resolve();
  const inTurn =
    (call: Call): Call =>
    (params) => {
      const reply = last.then(() => call(params));
      last = reply.catch(() => undefined);
      return reply;
    };
  const meddlers = new Map<string, { meddler: Meddler; times: number }>();

  async function answer(request: IncomingMessage) {
    const body = await bodyOf(request);
    if (!isSigned(request, body)) {
      proxy.refusedLogins++;
      return refusal('AuthFailure', 'AWS was not able to validate the provided access credentials', 401);
    }
    const params = Object.fromEntries(new URLSearchParams(body));
    proxy.calls.push(params);
    const pass = () => inTurn(lagging)(params);
    const entry = meddlers.get(params.Action!);
    return entry && entry.times-- > 0 ? entry.meddler(pass, params) : pass();
  }

  const server = createServer(async (request, response) => {
    const reply = await answer(request).catch((error) => refusal('StandInBroke', String(error)));
    if (reply) response.writeHead(reply.status, { 'content-type': 'text/xml' }).end(reply.xml);
    else response.destroy();
  });
  // An idle connection that closed just as it was reused would be a lost reply that no test asked for.
  server.keepAliveTimeout = 0;
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const proxy = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    lagReads: 0,
    refusedLogins: 0,
    /** The parameters of each call that was signed rightly. */
    calls: [] as Record<string, string>[],
    /** Behind the driver's back: under EC2's rules, but with no lag, pages or faults. */
    direct: inTurn(ruled),
    /** For the next `times` calls of this action, or until the result is called. */
    meddle(action: string, meddler: Meddler, times = 1) {
      meddlers.set(action, { meddler, times });
      return () => void meddlers.delete(action);
    },
    reset() {
      meddlers.clear();
      proxy.lagReads = 0;
      proxy.calls.length = 0;
    },
    async stop() {
      server.close().closeAllConnections();
      await last;
    },
  };
  return proxy;
}

/** Signature Version 4, over the request as it arrived. */
function isSigned({ method, url, headers }: IncomingMessage, body: string) {
  const [, key, scope, names, signature] =
    /Credential=(\w+)\/(\S+), SignedHeaders=(\S+), Signature=(\w+)$/.exec(headers.authorization ?? '') ?? [];
  if (key !== ACCESS_KEY || !scope?.endsWith(`/${REGION}/ec2/aws4_request`)) return false;
  const hash = (data: string) => createHash('sha256').update(data).digest('hex');
  const signed = names!.split(';').map((name) => `${name}:${headers[name]}\n`);
  const canonical = [method, url, '', signed.join(''), names, hash(body)].join('\n');
  const toSign = ['AWS4-HMAC-SHA256', headers['x-amz-date'], scope, hash(canonical)].join('\n');
  const sign = (secret: Buffer, part: string): Buffer => createHmac('sha256', secret).update(part).digest();
  return [...scope.split('/'), toSign].reduce(sign, Buffer.from(`AWS4${SECRET_KEY}`)).toString('hex') === signature;
}
