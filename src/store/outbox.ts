import { randomUUID } from 'node:crypto';
import { ObjectId, Timestamp } from 'mongodb';
import { FORMAT, readable, type InstanceDoc, type OutboxDoc } from './documents.js';
import type { Store, Tx } from './store.js';
import { matches, type LcmEvent } from './subscription-filter.js';

/** Leaves a notification for each subscription that wants it. It is sent if, and only if, the transaction commits. */
export async function post(store: Store, tx: Tx, instance: InstanceDoc, event: LcmEvent): Promise<void> {
  const candidates = await store.subscriptions
    .find({ scope: { $in: ['*', instance._id] } }, { ...tx, projection: { filter: 1 } })
    .toArray();
  const recipients = candidates.filter(({ filter }) => matches(filter, instance, event)).map(({ _id }) => _id);
  if (recipients.length === 0) return;

  const createdAt = new Date();
  const notification = { id: randomUUID(), timeStamp: createdAt.toISOString(), vnfInstanceId: instance._id, ...event };
  // MongoDB replaces an empty timestamp with its own clock's.
  const shared = { format: FORMAT, order: new Timestamp(0n), createdAt, refusals: 0, notification };
  await store.outbox.insertMany(
    recipients.map((subscriptionId) => ({ _id: new ObjectId(), subscriptionId, ...shared })),
    tx,
  );
  store.afterCommit(tx, () => recipients.forEach((id) => store.onMail(id)));
}

export async function waitingMail(store: Store, subscriptionId: string, limit: number): Promise<OutboxDoc[]> {
  return (await store.outbox.find({ subscriptionId }, { sort: { order: 1 }, limit }).toArray()).map(readable);
}
