import { Binary, type Document } from 'mongodb';
import { META_ID } from './open-store.js';
import type { Store } from './store.js';

/**
 * Seals with the present key all that the previous one sealed, and returns how many values that was. Servers may run
 * meanwhile if they have both keys, and it may be cut off and run again. A sealed value is always a top-level member.
 */
export async function reseal(store: Store): Promise<number> {
  const { db, meta, sealer } = store;
  const collections = (await db.collections()).filter(
    ({ collectionName: name }) => name !== meta.collectionName && !/^(packageFiles|system)\./.test(name),
  );
  let total = 0;
  // Until a pass finds nothing, since a server may write back a value that it read before.
  for (let found = 1; found > 0; total += found) {
    found = 0;
    for (const collection of collections) {
      for await (const document of collection.find()) {
        for (const [name, value] of Object.entries<unknown>(document)) {
          if (!(value instanceof Binary) || sealer.isCurrent(value)) continue;
          const unchanged: Document = { _id: document._id, [name]: value };
          await collection.updateOne(unchanged, { $set: { [name]: sealer.seal(sealer.open(value)) } });
          found++;
        }
      }
    }
  }
  await meta.updateOne(
    { _id: META_ID },
    { $set: { keyCheck: sealer.seal('durable-vnfm') }, $unset: { nextKeyCheck: true } },
  );
  return total;
}
