import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type OutgoingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { claimPort } from '../../src/cli/embedded/ports.js';

export interface Call {
  method: string;
  url: string;
  headers: IncomingHttpHeaders;
  body: Buffer;
}

export interface Answer {
  status: number;
  headers?: OutgoingHttpHeaders;
  body?: Buffer | string;
}

/** Stands between a call and its work. No answer means that the connection is dropped. */
export type Mood = (call: Call, work: () => Promise<Answer>) => Promise<Answer | undefined>;

export const slow =
  (seconds: number): Mood =>
  async (_call, work) =>
    sleep(seconds * 1000).then(work);
export const throttling: Mood = async () => ({ status: 429, headers: { 'retry-after': '2' } });
export const forgetful: Mood = async (_call, work) => work().then(() => undefined);

export function json(status: number, body: unknown): Answer {
  return { status, headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) };
}

/** An HTTP server on loopback that can be put in a bad mood, or be away. */
export class Peer {
  mood?: Mood;
  private port = 0;
  private readonly server = createServer({ keepAliveTimeout: 65_000 }, async (request, response) => {
    try {
      const { method = '', url = '', headers } = request;
      const call = { method, url, headers, body: await buffer(request) };
      const work = async () => this.answer(call);
      const answer = await (this.mood ? this.mood(call, work) : work());
      if (answer) response.writeHead(answer.status, answer.headers).end(answer.body);
      else response.destroy();
    } catch {
      response.destroy();
    }
  });

  constructor(private readonly answer: (call: Call) => Answer | Promise<Answer>) {}

  get url(): string {
    return `http://127.0.0.1:${this.port}`;
  }

  /** It comes back on the same port, which is one that no outgoing connection takes meanwhile. */
  async open(): Promise<this> {
    await once(this.server.listen(this.port || (await claimPort()).port, '127.0.0.1'), 'listening');
    this.port = (this.server.address() as AddressInfo).port;
    return this;
  }

  async close(): Promise<void> {
    const closed = new Promise((resolve) => this.server.close(resolve));
    this.server.closeAllConnections();
    await closed;
  }
}
