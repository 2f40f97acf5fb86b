/** The API's clients. */
import { randomBytes, randomUUID, scrypt, timingSafeEqual } from 'node:crypto';
import type { Role } from '../schemas/client.js';
import { Problem } from '../schemas/errors.js';
import { FORMAT, readable, type ClientDoc } from './documents.js';
import { META_ID } from './open-store.js';
import type { Store } from './store.js';
import { removeSubscriptionsOf } from './subscriptions.js';

/** One of the settings that OWASP recommends for scrypt: 16 MiB, five times over. */
const COST = { N: 2 ** 14, r: 8, p: 5 };
/** Hashed in place of a client that does not exist, so that the time taken does not tell which ones do. */
const DECOY = { ...COST, salt: 'decoy', hash: '' };

export async function findClient(store: Store, id: string): Promise<ClientDoc | undefined> {
  return readable(await store.clients.findOne({ _id: id })) ?? undefined;
}

export interface ClientWish {
  role: Role;
  /** Absent: the client keeps its secret and its tokens. Null: it has none. */
  secret?: string | null;
  certificate: boolean;
}

/** From the first client on, the API demands authentication, even once that client has been removed. */
export async function setClient(store: Store, id: string, { role, secret, certificate }: ClientWish): Promise<void> {
  const known = await findClient(store, id);
  const salt = randomBytes(16).toString('base64');
  const fresh =
    typeof secret === 'string' ? { ...COST, salt, hash: await hashOf(secret, { ...COST, salt }) } : undefined;
  const proof = known && secret === undefined ? known : { secret: fresh, generation: randomUUID() };
  const client = {
    format: FORMAT,
    role,
    certificate,
    secret: proof.secret,
    generation: proof.generation,
    changedAt: new Date(),
  };
  await store.meta.updateOne({ _id: META_ID }, { $set: { hasHadClients: true } });
  await store.clients.replaceOne({ _id: id }, client, { upsert: true });
}

/** Its subscriptions go too, or it would still be told of everything. */
export async function removeClient(store: Store, id: string): Promise<void> {
  const { deletedCount } = await store.clients.deleteOne({ _id: id });
  const subscriptions = await removeSubscriptionsOf(store, id);
  if (deletedCount + subscriptions === 0)
    throw new Problem('NotFound', `There is no client ${id}. "vnfm client list" shows them.`);
}

export async function hasHadClients(store: Store): Promise<boolean> {
  return (await store.byId(store.meta, META_ID))?.hasHadClients === true;
}

export async function isSecretOf(client: ClientDoc | undefined, secret: string): Promise<boolean> {
  const stored = client?.secret ?? DECOY;
  const [hash, expected] = [Buffer.from(await hashOf(secret, stored)), Buffer.from(stored.hash)];
  return hash.length === expected.length && timingSafeEqual(hash, expected);
}

function hashOf(secret: string, { N, r, p, salt }: Omit<NonNullable<ClientDoc['secret']>, 'hash'>): Promise<string> {
  return new Promise((resolve, reject) => {
    scrypt(secret, salt, 32, { N, r, p }, (error, key) => (error ? reject(error) : resolve(key.toString('base64'))));
  });
}
