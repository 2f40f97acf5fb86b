import type { Resource } from '../planning/layout.js';
import { FORMAT, readable, type ResourceDoc } from './documents.js';
import type { Store, Tx } from './store.js';

const idOf = (instanceId: string, uid: string): string => `${instanceId}/${uid}`;

/** All of an instance's resources, or those with the given uids. */
export async function getResources(
  store: Store,
  instanceId: string,
  { uids, tx }: { uids?: string[]; tx?: Tx } = {},
): Promise<Resource[]> {
  const ids = uids?.map((uid) => idOf(instanceId, uid));
  const documents = await (ids
    ? store.byIds(store.resources, ids, tx)
    : store.resources.find({ instanceId }, tx).toArray());
  return documents
    .map(readable)
    .map(({ spec, vimId, built, port }) => ({ spec, vimId, built, port }))
    .sort((one, other) => byLabel.compare(one.spec.label, other.spec.label));
}

const byLabel = new Intl.Collator('en', { numeric: true });

export interface RecordChange {
  put?: Resource[];
  /** Uids. */
  forget?: string[];
}

export async function changeResources(
  store: Store,
  tx: Tx,
  ...changes: (RecordChange & { instanceId: string })[]
): Promise<void> {
  const writes = changes.flatMap(({ instanceId, put = [], forget = [] }) => [
    ...put.map((resource) => {
      const replacement: Omit<ResourceDoc, '_id'> = { format: FORMAT, instanceId, ...resource };
      return { replaceOne: { filter: { _id: idOf(instanceId, resource.spec.uid) }, replacement, upsert: true } };
    }),
    ...forget.map((uid) => ({ deleteOne: { filter: { _id: idOf(instanceId, uid) } } })),
  ]);
  if (writes.length > 0) await store.resources.bulkWrite(writes, tx);
}
