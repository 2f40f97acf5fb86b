import { BSON, MongoServerError, type ClientSession, type Db, type Document, type FindOptions } from 'mongodb';
import { Problem } from '../../schemas/errors.js';
import type { Store } from '../store.js';

/** One document, exactly as MongoDB holds it. */
export interface Entry {
  collection: string;
  bson: Uint8Array;
}

export const [FILES, CHUNKS] = ['packageFiles.files', 'packageFiles.chunks'];
const [TOO_OLD, UNAVAILABLE] = [239, 246];
const TRIES = 5;

/**
 * Every document as of one moment, while servers go on writing. MongoDB keeps that moment for five minutes, so the
 * packages' bytes, which may be many gigabytes and never change, are read afterwards and outside of it.
 */
export async function* snapshotOf(store: Store): AsyncGenerator<Entry> {
  const { session, names } = await begin(store);
  const files: Document[] = [];
  try {
    for (const name of names) {
      for await (const entry of entriesOf(store.db, name, {}, { session })) {
        if (name === FILES) files.push(BSON.deserialize(entry.bson));
        yield entry;
      }
    }
  } catch (error) {
    if (!(error instanceof MongoServerError && error.code === TOO_OLD)) throw error;
    const cure = 'Write to a faster disk, or raise MongoDB’s minSnapshotHistoryWindowInSeconds.';
    throw new Problem('Unavailable', `The backup took longer than MongoDB keeps a snapshot. ${cure}`);
  } finally {
    await session.endSession();
  }
  for (const file of files) yield* chunksOf(store.db, file);
}

/** MongoDB 6 cannot read a collection as of a moment before it was made, so a new one means beginning again. */
async function begin({ client, db, meta }: Store): Promise<{ session: ClientSession; names: string[] }> {
  for (let tries = 1; ; tries++) {
    const session = client.startSession({ snapshot: true });
    try {
      // The first read fixes the moment.
      await meta.findOne({}, { session });
      const found = await db.listCollections({ type: 'collection' }, { nameOnly: true }).toArray();
      const names = found.map(({ name }) => name).filter((name) => name !== CHUNKS && !name.startsWith('system.'));
      for (const name of names) await db.collection(name).findOne({}, { session, projection: { _id: 1 } });
      return { session, names: names.sort() };
    } catch (error) {
      await session.endSession();
      if (tries === TRIES || !(error instanceof MongoServerError && error.code === UNAVAILABLE)) throw error;
    }
  }
}

async function* chunksOf(db: Db, file: Document): AsyncGenerator<Entry> {
  let count = 0;
  for await (const entry of entriesOf(db, CHUNKS, { files_id: file._id as unknown }, { batchSize: 16 })) {
    count++;
    yield entry;
  }
  if (count === Math.ceil(Number(file.length) / Number(file.chunkSize))) return;
  const cause = `Part of package ${String(file.filename)} is gone, as when it is deleted during the backup.`;
  throw new Problem('Conflict', `${cause} Run the backup again.`);
}

async function* entriesOf(db: Db, collection: string, filter: Document, options: FindOptions): AsyncGenerator<Entry> {
  for await (const bson of db.collection(collection).find<Uint8Array>(filter, { ...options, raw: true })) {
    yield { collection, bson };
  }
}
