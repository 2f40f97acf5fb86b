import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';

export interface Call {
  /** The SOAP method, or the HTTP one for a file. */
  method: string;
  body: string;
}

export interface Answer {
  status: number;
  body: string;
  headers?: Record<string, string>;
}

/** Stands between a call and the simulator. With no answer, the connection is cut. */
type Meddler = (forward: (body?: string) => Promise<Answer>, call: Call) => Promise<Answer | undefined> | Answer;

export function fault(kind: string, words = '', detail = ''): Answer {
  const body =
    '<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" xmlns:x="http://www.w3.org/2001/XMLSchema-instance">' +
    `<s:Body><s:Fault><faultcode>ServerFaultCode</faultcode><faultstring>${words}</faultstring>` +
    `<detail><${kind}Fault xmlns="urn:vim25" x:type="${kind}">${detail}</${kind}Fault></detail>` +
    '</s:Fault></s:Body></s:Envelope>';
  return { status: 500, body };
}

export async function startProxy(target: string) {
  const calls: Call[] = [];
  const rules = new Set<{ matches: (call: Call) => boolean; meddle: Meddler; times: number }>();
  const [issued, ended] = [new Set<string>(), new Set<string>()];
  const state = { refusedLogins: 0, malformed: [] as string[] };

  const server = createServer(async (request, response) => {
    try {
      const sent = await buffer(request);
      const call = { method: /Body><(\w+)/.exec(sent.toString())?.[1] ?? request.method!, body: sent.toString() };
      calls.push(call);
      const forward = async (body?: string): Promise<Answer> => {
        const { cookie = '' } = request.headers;
        const headers = ended.has(cookie) ? undefined : { cookie };
        const reply = await fetch(target + request.url, { method: request.method, headers, body: body ?? sent });
        const text = await reply.text();
        const [session] = reply.headers.getSetCookie();
        if (session) issued.add(session.replace(/;.*/, ''));
        if (text.includes('InvalidLogin')) state.refusedLogins++;
        if (reply.status === 400) state.malformed.push(text);
        return { status: reply.status, body: text, headers: session ? { 'set-cookie': session } : {} };
      };
      const rule = [...rules].find(({ matches }) => matches(call));
      if (rule && --rule.times === 0) rules.delete(rule);
      const answer = await (rule ? rule.meddle(forward, call) : forward());
      if (answer) response.writeHead(answer.status, answer.headers).end(answer.body);
      else response.destroy();
    } catch {
      response.destroy();
    }
  });
  server.keepAliveTimeout = 600_000;
  await once(server.listen(0, '127.0.0.1'), 'listening');

  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    calls,
    state,
    /** Meddles with the next calls of a method whose body matches. The result ends that early. */
    on(method: string, meddle: Meddler, { times = 1, body = /^/ } = {}) {
      const rule = { matches: (call: Call) => call.method === method && body.test(call.body), meddle, times };
      rules.add(rule);
      return () => void rules.delete(rule);
    },
    reset: () => rules.clear(),
    endSessions: () => issued.forEach((cookie) => ended.add(cookie)),
    stop() {
      server.close();
      server.closeAllConnections();
    },
  };
}
