import { randomUUID } from 'node:crypto';
import { Binary, BSON, type Collection, type Document } from 'mongodb';
import { listOf, Problem } from '../../schemas/errors.js';
import { FORMAT, readable, type MetaDoc } from '../documents.js';
import { createIndexes, META_ID } from '../open-store.js';
import type { Sealer } from '../sealing.js';
import type { Store } from '../store.js';
import { parkOperations } from './park.js';
import { CHUNKS, FILES, type Entry } from './snapshot.js';

interface Source {
  /** Throws, at the latest after its last entry, if it is not whole. */
  entries: AsyncIterable<Entry>;
  /** Opens its secrets, if the store's own key does not. */
  sealer?: Sealer;
  /** Runs once all is in place, before any server can use it. */
  beforeEnd: () => Promise<void>;
}

const BATCH = { documents: 1000, bytes: 8 * 2 ** 20 };

/**
 * Fills an empty database. Until its last write the database is marked, so no server starts on a part of a backup,
 * and a restore that was cut off can be run again. One that fails leaves the database empty.
 */
export async function loadBackup(store: Store, { entries, sealer, beforeEnd }: Source): Promise<void> {
  const mark = await claim(store);
  try {
    await dropAllButMeta(store);
    const meta = await insertAll(store, entries, sealer);
    await Promise.all([createIndexes(store), createFileIndexes(store)]);
    await parkOperations(store);
    await beforeEnd();
    if ((await store.meta.replaceOne(mark, meta)).matchedCount === 0)
      throw new Problem('Conflict', 'Another restore has taken this database over. Wait for it.');
  } catch (error) {
    // If this fails too, the mark stays.
    await giveUp(store, mark).catch(() => undefined);
    throw error;
  }
}

type Mark = Required<Pick<MetaDoc, '_id' | 'restoring'>>;

async function claim(store: Store): Promise<Mark> {
  const mark = { _id: META_ID, restoring: randomUUID() };
  const { matchedCount } = await store.meta.updateOne(
    { _id: META_ID, restoring: { $exists: true } },
    { $set: { restoring: mark.restoring } },
  );
  if (matchedCount > 0) return mark;

  const used: string[] = [];
  for (const collection of await collectionsOf(store)) {
    if (await collection.findOne({}, { projection: { _id: 1 } })) used.push(collection.collectionName);
  }
  if (used.length > 0) {
    const cause = `The database ${store.db.databaseName} is not empty: it has ${listOf(used.sort(), 5)}. Nothing was changed.`;
    const cure = 'Restore into a new --data folder, or a MONGODB_URI on which no server has ever started.';
    throw new Problem('Conflict', `${cause} ${cure}`);
  }
  await store.meta.insertOne({ ...mark, format: FORMAT, keyCheck: store.sealer.seal('durable-vnfm') });
  return mark;
}

/** GridFS makes its indexes only at an upload into an empty bucket. */
async function createFileIndexes({ db }: Store): Promise<void> {
  await db.collection(FILES).createIndex({ filename: 1, uploadDate: 1 });
  await db.collection(CHUNKS).createIndexes([{ key: { files_id: 1, n: 1 }, unique: true }]);
}

async function giveUp(store: Store, mark: Mark): Promise<void> {
  if (!(await store.meta.findOne(mark))) return;
  await dropAllButMeta(store);
  await store.meta.deleteOne(mark);
}

async function collectionsOf({ db }: Store): Promise<Collection[]> {
  return (await db.collections()).filter(({ collectionName }) => !collectionName.startsWith('system.'));
}

async function dropAllButMeta(store: Store): Promise<void> {
  for (const collection of await collectionsOf(store)) {
    if (collection.collectionName !== store.meta.collectionName) await collection.drop();
  }
}

/** Returns the one document that it holds back. */
async function insertAll(store: Store, entries: AsyncIterable<Entry>, sealer: Sealer | undefined): Promise<MetaDoc> {
  let meta: MetaDoc | undefined;
  let batch = { collection: '', documents: [] as Document[], bytes: 0 };
  const flush = async (next: string): Promise<void> => {
    if (batch.documents.length > 0) await store.db.collection(batch.collection).insertMany(batch.documents);
    batch = { collection: next, documents: [], bytes: 0 };
  };

  for await (const { collection, bson } of entries) {
    const isMeta = collection === store.meta.collectionName;
    // Otherwise each number would be stored as whichever type JavaScript's value suggests.
    const document = BSON.deserialize(bson, { promoteValues: isMeta, bsonRegExp: true });
    if (sealer && collection !== CHUNKS) {
      for (const [name, value] of Object.entries<unknown>(document)) {
        if (value instanceof Binary) document[name] = store.sealer.seal(sealer.open(value));
      }
    }
    if (isMeta) {
      meta = { ...readable(document as MetaDoc), nextKeyCheck: undefined };
      continue;
    }
    if (collection !== batch.collection || batch.documents.length >= BATCH.documents || batch.bytes >= BATCH.bytes)
      await flush(collection);
    batch.documents.push(document);
    batch.bytes += bson.length;
  }
  await flush('');
  if (meta) return meta;
  throw new Problem('InvalidSetup', 'The backup holds no database. Use another.');
}
