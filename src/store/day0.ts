/** Day-0 data before it is rendered. It is kept apart from the specs, which are stored in clear, for it holds secrets. */
import { Problem } from '../schemas/errors.js';
import type { Day0File } from '../vnfd/model.js';
import { FORMAT, readable } from './documents.js';
import type { Store, Tx } from './store.js';

const idOf = (instanceId: string, digest: string): string => `${instanceId}/${digest}`;

export async function putDay0(store: Store, tx: Tx, instanceId: string, all: Map<string, Day0File[]>): Promise<void> {
  for (const [digest, files] of all) {
    const first = { format: FORMAT, instanceId, files: store.sealer.seal(files) };
    await store.day0.updateOne({ _id: idOf(instanceId, digest) }, { $setOnInsert: first }, { ...tx, upsert: true });
  }
}

export async function getDay0(store: Store, instanceId: string, digest: string): Promise<Day0File[]> {
  const found = readable(await store.day0.findOne({ _id: idOf(instanceId, digest) }));
  if (found) return store.sealer.open(found.files);
  const cure = 'Fail this operation and heal the VNF, which renders it anew.';
  throw new Problem('Conflict', `The day-0 data of this VM is missing from MongoDB. ${cure}`);
}

/** Removes all of an instance's day-0 data but that under `digests`. */
export async function keepDay0(store: Store, tx: Tx, instanceId: string, digests: Set<string>): Promise<void> {
  await store.day0.deleteMany({ instanceId, _id: { $nin: [...digests].map((one) => idOf(instanceId, one)) } }, tx);
}
