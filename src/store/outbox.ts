import { randomUUID } from 'node:crypto';
import { ObjectId, Timestamp } from 'mongodb';
import type { LifecycleChangeNotificationsFilter, SubscriptionFilter } from '../schemas/subscription.js';
import { FORMAT, readable, type InstanceDoc, type OutboxDoc } from './documents.js';
import type { Store, Tx } from './store.js';
import { matches, selects, type LcmEvent } from './subscription-filter.js';
import { ofApi } from './subscriptions.js';

/** Posts a lifecycle notification. */
export function post(store: Store, tx: Tx, instance: InstanceDoc, event: LcmEvent): Promise<void> {
  const wants = (filter: LifecycleChangeNotificationsFilter): boolean => matches(filter, event);
  return postTo(store, tx, { apiName: 'vnflcm', instance, wants }, { vnfInstanceId: instance._id, ...event });
}

/** The subscriptions of one API that concern an instance, and whose filter `wants` the notification. */
export interface Audience<Filter> {
  apiName: string;
  instance: InstanceDoc;
  wants: (filter: Filter) => boolean;
}

/** Leaves a notification for each subscription that wants it. It is sent if, and only if, the transaction commits. */
export async function postTo<Filter extends SubscriptionFilter>(
  store: Store,
  tx: Tx,
  { apiName, instance, wants }: Audience<Filter>,
  members: Omit<OutboxDoc['notification'], 'id'> & { notificationType: string },
): Promise<void> {
  const candidates = await store.subscriptions
    .find({ scope: { $in: ['*', instance._id] }, ...ofApi(apiName) }, { ...tx, projection: { filter: 1 } })
    .toArray();
  const recipients = candidates
    .filter(({ filter }) => !filter || (selects(filter, instance) && wants(filter as Filter)))
    .map(({ _id }) => _id);
  if (recipients.length === 0) return;

  const createdAt = new Date();
  const notification = { id: randomUUID(), timeStamp: createdAt.toISOString(), ...members };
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
