import { MongoClient } from 'mongodb';
import { isProblem, messageOf, Problem } from '../schemas/errors.js';
import { withoutSecrets } from '../schemas/secrets.js';
import { FORMAT, readable } from './documents.js';
import { APP_NAME } from './outages.js';
import { Sealer } from './sealing.js';
import { Store } from './store.js';

const META_ID = 'database';

/** Connects, checks that the data is ours to read, and makes the indexes. */
export async function openStore(uri: string, encryptionKey: string): Promise<Store> {
  let client: MongoClient | undefined;
  try {
    client = new MongoClient(uri, {
      appName: APP_NAME,
      ignoreUndefined: true,
      writeConcern: { w: 'majority' },
      serverSelectionTimeoutMS: 3000,
      connectTimeoutMS: 3000,
      heartbeatFrequencyMS: 2000,
    });
    const db = client.db(/^[^/]*\/\/[^/]*\/[^?]/.test(uri) ? undefined : 'vnfm');
    const store = new Store(client, db, new Sealer(encryptionKey));
    await checkTransactions(store);
    await checkKey(store);
    await createIndexes(store);
    return store;
  } catch (error) {
    await client?.close();
    if (isProblem(error)) throw error;
    const cure = 'Check MONGODB_URI, or unset it to run the embedded server.';
    throw new Problem('InvalidSetup', `MongoDB cannot be used: ${withoutSecrets(messageOf(error))}. ${cure}`);
  }
}

async function checkTransactions({ db }: Store): Promise<void> {
  const hello = await db.admin().command({ hello: 1 });
  if (hello.setName !== undefined || hello.msg === 'isdbgrid') return;
  const cure = 'Start it with --replSet and initiate the set; one member is enough.';
  throw new Problem(
    'InvalidSetup',
    `The MongoDB in MONGODB_URI is a stand-alone server, which has no transactions. ${cure}`,
  );
}

async function checkKey({ meta, sealer }: Store): Promise<void> {
  const first = { format: FORMAT, keyCheck: sealer.seal('durable-vnfm') };
  const found = readable(await meta.findOneAndUpdate({ _id: META_ID }, { $setOnInsert: first }, { upsert: true }));
  try {
    sealer.open((found ?? first).keyCheck);
  } catch {
    const cure = 'Set encryption.key (VNFM_ENCRYPTION_KEY) to the key that it was first opened with.';
    throw new Problem('InvalidSetup', `This database was encrypted with another key. ${cure}`);
  }
}

async function createIndexes(store: Store): Promise<void> {
  // A collection that a transaction has to create makes its neighbours conflict.
  const existing = (await store.db.listCollections({}, { nameOnly: true }).toArray()).map(({ name }) => name);
  const unindexed = [store.plans, store.layouts].map(({ collectionName }) => collectionName);
  await Promise.all([
    ...unindexed
      .filter((name) => !existing.includes(name))
      .map((name) => store.db.createCollection(name).catch(ignoreExisting)),
    store.instances.createIndexes([
      { key: { createdAt: 1 } },
      { key: { vnfPkgId: 1 } },
      { key: { vnfInstanceName: 1 } },
    ]),
    store.occurrences.createIndexes([
      { key: { startTime: 1 } },
      { key: { vnfInstanceId: 1 } },
      { key: { checkAt: 1 }, sparse: true },
    ]),
    store.steps.createIndex({ occurrenceId: 1, done: 1, index: 1 }),
    store.resources.createIndex({ instanceId: 1 }),
    store.day0.createIndex({ instanceId: 1 }),
    store.sweeps.createIndex({ checkAt: 1 }),
    store.subscriptions.createIndexes([{ key: { fingerprint: 1 }, unique: true }, { key: { scope: 1 } }]),
    store.outbox.createIndex({ subscriptionId: 1, order: 1 }),
    store.packages.createIndexes([{ key: { 'content.vnfdId': 1 }, unique: true, sparse: true }]),
  ]);
}

function ignoreExisting(error: unknown): void {
  if ((error as { codeName?: string }).codeName !== 'NamespaceExists') throw error;
}

export async function publishApiRoot({ meta }: Store, apiRoot: string): Promise<void> {
  await meta.updateOne({ _id: META_ID }, { $set: { apiRoot } });
}

/** Where the API process that started last is reached. */
export async function publishedApiRoot({ meta }: Store): Promise<string> {
  const apiRoot = (await meta.findOne({ _id: META_ID }))?.apiRoot;
  if (apiRoot === undefined) throw new Problem('Unavailable', 'No API process has started yet. Start one.');
  return apiRoot;
}
