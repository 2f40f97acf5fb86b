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
  return postTo(
    store,
    tx,
    { apiName: 'vnflcm', instances: [instance], wants },
    { vnfInstanceId: instance._id, ...event },
  );
}

const IDENTITY = [
  '_id',
  'vnfdId',
  'vnfdVersion',
  'vnfInstanceName',
  'vnfProvider',
  'vnfProductName',
  'vnfSoftwareVersion',
  'vimConnectionId',
] as const;

/** As much of an instance as a subscription's filter or an alarm can name. */
export type VnfIdentity = Pick<InstanceDoc, (typeof IDENTITY)[number]>;

/** Of those that exist. */
export async function identitiesOf(store: Store, ids: string[], tx?: Tx): Promise<VnfIdentity[]> {
  if (ids.length === 0) return [];
  const projection = Object.fromEntries(IDENTITY.map((name) => [name, 1]));
  return store.instances.find({ _id: { $in: ids } }, { ...tx, projection }).toArray();
}

/**
 * The subscriptions of one API that concern any of the instances, and whose filter `wants` the notification. What is
 * about no instance goes to those that do not choose among instances.
 */
export interface Audience<Filter> {
  apiName: string;
  instances: VnfIdentity[];
  wants: (filter: Filter) => boolean;
  /** A subscription without a filter does not get it. */
  isOptIn?: boolean;
}

/** Leaves a notification for each subscription that wants it. It is sent if, and only if, the transaction commits. */
export async function postTo<Filter extends SubscriptionFilter>(
  store: Store,
  tx: Tx,
  { apiName, instances, wants, isOptIn }: Audience<Filter>,
  members: Omit<OutboxDoc['notification'], 'id'> & { notificationType: string },
): Promise<void> {
  const scopes = ['*', ...instances.map(({ _id }) => _id)];
  const candidates = await store.subscriptions
    .find({ scope: { $in: scopes }, ...ofApi(apiName) }, { ...tx, projection: { filter: 1 } })
    .toArray();
  const recipients = candidates
    .filter(({ filter }) => (filter ? concerns(filter, instances) && wants(filter as Filter) : !isOptIn))
    .map(({ _id }) => _id);
  if (recipients.length === 0) return;

  const createdAt = new Date();
  const notification = { id: randomUUID(), timeStamp: createdAt.toISOString(), ...members };
  // MongoDB replaces an empty timestamp with its own clock's.
  const shared = { format: FORMAT, order: new Timestamp(0n), createdAt, refusals: 0, notification };
  const mail = recipients.map((subscriptionId) => ({ _id: new ObjectId(), subscriptionId, ...shared }));
  await store.outbox.insertMany(mail, tx);
  store.afterCommit(tx, () => mail.forEach(({ subscriptionId, _id }) => store.onMail(subscriptionId, _id)));
}

function concerns(filter: SubscriptionFilter, instances: VnfIdentity[]): boolean {
  // No filter can name a blank, so only one that limits nothing selects it.
  return (instances.length > 0 ? instances : [{}]).some((instance) => selects(filter, instance as InstanceDoc));
}

/** Only what a majority holds: an election can take back the rest, and nothing takes back a notification. */
export async function waitingMail(store: Store, subscriptionId: string, limit: number): Promise<OutboxDoc[]> {
  const mail = store.outbox.find({ subscriptionId }, { sort: { order: 1 }, limit, readConcern: 'majority' });
  return (await mail.toArray()).map(readable);
}

export function firstMail(store: Store, subscriptionId: string): Promise<Pick<OutboxDoc, '_id' | 'createdAt'> | null> {
  return store.outbox.findOne({ subscriptionId }, { sort: { order: 1 }, projection: { createdAt: 1 } });
}
