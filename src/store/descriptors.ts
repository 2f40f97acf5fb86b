import { createHash } from 'node:crypto';
import { Problem } from '../schemas/errors.js';
import type { DescriptorSource } from '../vnfd/model.js';
import { FORMAT, readable } from './documents.js';
import type { Store } from './store.js';

/** An instance keeps the id that this returns, so it can be managed whatever becomes of its package. */
export async function putDescriptor(store: Store, source: DescriptorSource): Promise<string> {
  const _id = createHash('sha256').update(JSON.stringify(source)).digest('hex');
  await store.descriptors.updateOne({ _id }, { $setOnInsert: { format: FORMAT, source } }, { upsert: true });
  return _id;
}

export async function getDescriptor(store: Store, id: string): Promise<DescriptorSource> {
  const found = readable(await store.descriptors.findOne({ _id: id }));
  if (found) return found.source;
  throw new Problem(
    'Internal',
    `Descriptor ${id} is missing from MongoDB. Restore the descriptors collection from a backup.`,
  );
}
