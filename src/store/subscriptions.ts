import { createHash, randomUUID } from 'node:crypto';
import { Problem } from '../schemas/errors.js';
import type { LccnSubscriptionRequest } from '../schemas/subscription.js';
import { FORMAT, readable, type SubscriptionDoc } from './documents.js';
import { isDuplicate } from './outages.js';
import type { Store } from './store.js';

export async function getSubscription(store: Store, id: string): Promise<SubscriptionDoc> {
  const subscription = readable(await store.subscriptions.findOne({ _id: id }));
  if (subscription) return subscription;
  throw new Problem('NotFound', `There is no subscription ${id}. GET /vnflcm/v1/subscriptions lists them.`);
}

/** Returns the existing subscription, with `created` false, if one has the same callback and filter. */
export async function addSubscription(
  store: Store,
  request: LccnSubscriptionRequest,
): Promise<{ subscription: SubscriptionDoc; created: boolean }> {
  const { callbackUri, filter, authentication } = request;
  const fingerprint = createHash('sha256')
    .update(`${new URL(callbackUri).href} ${canonical(filter)}`)
    .digest('hex');
  const instanceIds = filter?.vnfInstanceSubscriptionFilter?.vnfInstanceIds;
  const subscription: SubscriptionDoc = {
    _id: randomUUID(),
    format: FORMAT,
    callbackUri,
    filter,
    credentials: authentication && store.sealer.seal(authentication),
    fingerprint,
    scope: instanceIds?.length ? instanceIds : ['*'],
  };
  try {
    await store.subscriptions.insertOne(subscription);
    return { subscription, created: true };
  } catch (error) {
    const existing = isDuplicate(error) && readable(await store.subscriptions.findOne({ fingerprint }));
    if (existing) return { subscription: existing, created: false };
    throw error;
  }
}

/** Equal for filters that differ only in order, or in members that limit nothing. */
function canonical(value: unknown): string {
  if (typeof value !== 'object' || value === null) return value === undefined ? '' : JSON.stringify(value);
  const parts = Array.isArray(value)
    ? value.map(canonical)
    : Object.entries(value).map(([name, member]) => canonical(member) && `${name}:${canonical(member)}`);
  const kept = [...new Set(parts.filter(Boolean))].sort();
  return kept.length === 0 ? '' : `(${kept.join()})`;
}

export async function removeSubscription(store: Store, id: string): Promise<void> {
  await getSubscription(store, id);
  await store.subscriptions.deleteOne({ _id: id });
  await store.outbox.deleteMany({ subscriptionId: id });
}
