import { setClient } from '../../src/store/clients.js';
import { Store } from '../../src/store/store.js';
import { Client } from '../support/client.js';
import type { Stack } from '../support/stack.js';

/** A client that sends the same headers with every request, whether or not it has a body. */
export class Caller extends Client {
  constructor(
    url: string,
    private readonly always: Record<string, string>,
  ) {
    super(url);
  }

  override send(method: string, path: string, body?: unknown, headers: Record<string, string> = {}) {
    return super.send(method, path, body, { ...this.always, ...headers });
  }
}

export const basic = (id: string, secret: string) => `Basic ${btoa(`${id}:${secret}`)}`;

/** What `vnfm client set` does. It seals nothing, and so needs no key. */
export function register({ db }: Stack, id: string, secret: string) {
  return setClient(new Store(db.client, db, undefined as never), id, { role: 'full', secret, certificate: false });
}

export async function tokenFrom(url: string, id: string, secret: string) {
  const headers = {
    authorization: basic(id, secret),
    accept: 'application/json',
    'content-type': 'application/x-www-form-urlencoded',
  };
  return (await new Client(url).expect(200, 'POST', url, 'grant_type=client_credentials', headers)).body;
}
