import { once } from 'node:events';
import { request, type IncomingMessage } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { startSandbox } from '../../src/sandbox/sandbox.js';
import { connectionFromEnv, openCloud, type Cloud } from '../../test/support/cloud.js';
import type { Secrets } from '../secrets.js';
import { Peer } from './peer.js';

export interface Vim {
  /** For the product. */
  connection: object;
  /** For the checker, whom no fault reaches. */
  cloud: Cloud;
  /** What the product's calls pass through. A real cloud has none. */
  front?: Peer;
  expireTokens?(): void;
  close?(): Promise<void>;
}

export async function sandboxVim(secrets: Secrets): Promise<Required<Vim>> {
  const sandbox = await startSandbox({ buildMs: 200 });
  const password = secrets.make('the VIM’s password');
  sandbox.configure({ password });
  const direct = { ...sandbox.connection, accessInfo: { ...sandbox.connection.accessInfo, password } };

  // The sandbox's catalogue follows the Host header, so all further calls come this way too.
  const front = await new Peer(async ({ method, url, headers, body }) => {
    const sent = request({ host: '127.0.0.1', port: sandbox.port, path: url, method, headers }).end(body);
    const [reply] = (await once(sent, 'response')) as [IncomingMessage];
    const token = reply.headers['x-subject-token'];
    if (typeof token === 'string') secrets.add('a token of the VIM', token);
    return { status: reply.statusCode!, headers: reply.headers, body: await buffer(reply) };
  }).open();

  return {
    front,
    connection: { ...direct, interfaceInfo: { endpoint: `${front.url}/identity/v3` } },
    cloud: await openCloud(direct),
    expireTokens: sandbox.expireTokens,
    async close() {
      await front.close();
      await sandbox.close();
    },
  };
}

export async function realVim(secrets: Secrets): Promise<Vim> {
  const connection = connectionFromEnv();
  if (!connection) throw new Error('--cloud needs OS_AUTH_URL and the other OS_* variables.');
  secrets.add('the VIM’s password', process.env.OS_PASSWORD ?? '');
  return { connection, cloud: await openCloud(connection) };
}
