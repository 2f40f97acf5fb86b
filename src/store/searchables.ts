import type { Resource } from '../planning/layout.js';
import { FORMAT, type InstanceDoc } from './documents.js';
import type { Store, Tx } from './store.js';
import { instantiatedVnfInfo } from './views/instantiated-view.js';

/** Their view stays well within the 16 MiB of a document. */
const MAX_RESOURCES = 10_000;

/** `instantiatedVnfInfo` is a view of many documents, so a filter on it runs on this copy. */
export async function putSearchable(store: Store, tx: Tx, instance: InstanceDoc, resources: Resource[]): Promise<void> {
  const { _id, createdAt } = instance;
  const info = instantiatedVnfInfo(instance, resources.length > MAX_RESOURCES ? [] : resources, true);
  if (info)
    await store.searchables.replaceOne(
      { _id },
      { format: FORMAT, createdAt, instantiatedVnfInfo: info },
      { ...tx, upsert: true },
    );
  else await store.searchables.deleteOne({ _id }, tx);
}
