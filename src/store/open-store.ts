import { MongoClient, type IndexDescription } from 'mongodb';
import { isProblem, messageOf, Problem } from '../schemas/errors.js';
import { withoutSecrets } from '../schemas/secrets.js';
import { FORMAT, readable } from './documents.js';
import { createFmPmIndexes } from './fm-pm-indexes.js';
import { APP_NAME } from './outages.js';
import { Sealer } from './sealing.js';
import { Store } from './store.js';

export const META_ID = 'database';

/** Connects, checks that the data is ours to read, and makes the indexes. */
export function openStore(uri: string, encryptionKey: string, previousKey?: string): Promise<Store> {
  return connectStore(uri, new Sealer(encryptionKey, previousKey), async (store) => {
    await checkKey(store);
    await createIndexes(store);
  });
}

/** By itself this writes nothing, and asks nothing of the data. */
export async function connectStore(
  uri: string,
  sealer: Sealer,
  prepare?: (store: Store) => Promise<void>,
): Promise<Store> {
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
    const store = new Store(client, db, sealer);
    await checkTransactions(store);
    await prepare?.(store);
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
  if (found?.restoring !== undefined) {
    const cure = 'Wait for it or, if it was cut off, run "vnfm restore" again.';
    throw new Problem('InvalidSetup', `A restore into this database has not ended. ${cure}`);
  }
  const { keyCheck, nextKeyCheck = keyCheck } = { nextKeyCheck: undefined, ...(found ?? first) };
  try {
    for (const check of [keyCheck, nextKeyCheck]) sealer.open(check);
  } catch {
    const cure =
      nextKeyCheck === keyCheck
        ? 'Set encryption.key (VNFM_ENCRYPTION_KEY) to its key.'
        : 'Its key is being changed: set encryption.key to the new one, and encryption.previousKey to the old one.';
    throw new Problem('InvalidSetup', `This database was encrypted with another key. ${cure}`);
  }
  // From here on some documents have each key, so no server may start with only one of them.
  if (!sealer.isCurrent(keyCheck) && nextKeyCheck === keyCheck) {
    await meta.updateOne({ _id: META_ID }, { $set: { nextKeyCheck: first.keyCheck } });
  }
}

export async function createIndexes(store: Store): Promise<void> {
  // A collection that a transaction has to create makes its neighbours conflict.
  const existing = (await store.db.listCollections({}, { nameOnly: true }).toArray()).map(({ name }) => name);
  const unindexed = [store.plans, store.layouts].map(({ collectionName }) => collectionName);
  await Promise.all([
    ...unindexed
      .filter((name) => !existing.includes(name))
      .map((name) => store.db.createCollection(name).catch(ignoreExisting)),
    store.instances.createIndexes([
      ...ordered('createdAt', ['vnfPkgId', 'vnfdId', 'vnfInstanceName', 'instantiationState']),
      { key: { 'connector.id': 1 }, sparse: true },
    ]),
    store.searchables.createIndexes([
      ...ordered('createdAt', ['instantiatedVnfInfo.flavourId', 'instantiatedVnfInfo.vnfState']),
      { key: { 'instantiatedVnfInfo.vnfcResourceInfo.computeResource.resourceId': 1 } },
    ]),
    store.occurrences.createIndexes([
      ...ordered('startTime', ['vnfInstanceId', 'operationState']),
      { key: { stateEnteredTime: 1 } },
      { key: { checkAt: 1 }, sparse: true },
    ]),
    store.connectors.createIndex({ place: 1 }),
    store.steps.createIndex({ occurrenceId: 1, done: 1, index: 1 }),
    store.resources.createIndex({ instanceId: 1 }),
    store.day0.createIndex({ instanceId: 1 }),
    store.monitors.createIndex({ instanceId: 1, vnfcId: 1 }),
    store.sweeps.createIndex({ checkAt: 1 }),
    store.subscriptions.createIndexes([{ key: { fingerprint: 1 }, unique: true }, { key: { scope: 1 } }]),
    store.outbox.createIndex({ subscriptionId: 1, order: 1 }),
    createFmPmIndexes(store),
    store.packages.createIndexes([{ key: { 'content.vnfdId': 1 }, unique: true, sparse: true }]),
  ]);
}

/** An index for a list's own order, and for that order among the documents with one value of each of `filtered`. */
function ordered(orderBy: string, filtered: string[]): IndexDescription[] {
  return [{}, ...filtered.map((field) => ({ [field]: 1 }))].map((first) => ({
    key: { ...first, [orderBy]: 1, _id: 1 },
  }));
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
