import { createHash, randomUUID } from 'node:crypto';
import type { Document } from 'mongodb';
import { Problem } from '../schemas/errors.js';
import { SOL002_PREFIX } from '../schemas/sol002.js';
import type { SubscriptionRequest } from '../schemas/subscription.js';
import { FORMAT, readable, type SubscriptionDoc } from './documents.js';
import { isDuplicate } from './outages.js';
import type { Store } from './store.js';

/** The id and the `apiName` of the subscription in the settings, which no API shows. */
export const STANDING = 'infra';

/** The query for one API's subscriptions. */
export function ofApi(apiName: string): Document {
  return { apiName: apiName === 'vnflcm' ? null : apiName };
}

/** `scope` is the query for those that the caller may see. */
export async function getSubscription(store: Store, id: string, scope: Document): Promise<SubscriptionDoc> {
  const subscription = readable(await store.subscriptions.findOne({ _id: id, ...scope }));
  if (subscription) return subscription;
  throw new Problem('NotFound', `You have no subscription ${id}. A GET of the collection lists yours.`);
}

/** Returns the existing subscription, with `created` false, if its owner has one with the same callback and filter. */
export async function addSubscription(
  store: Store,
  { callbackUri, filter, authentication }: SubscriptionRequest,
  given: Pick<SubscriptionDoc, 'apiName' | 'owner' | 'version' | 'base' | 'prefix'>,
): Promise<{ subscription: SubscriptionDoc; created: boolean }> {
  const circumstances = { ...given, apiName: given.apiName === 'vnflcm' ? undefined : given.apiName };
  const { apiName, owner, prefix } = circumstances;
  const setting = canonical({ apiName, owner, sol002: prefix === SOL002_PREFIX || undefined });
  const fingerprint = createHash('sha256')
    .update(`${new URL(callbackUri).href} ${canonical(filter)}${setting && ` ${setting}`}`)
    .digest('hex');
  const instanceIds = filter?.vnfInstanceSubscriptionFilter?.vnfInstanceIds;
  const subscription: SubscriptionDoc = {
    _id: randomUUID(),
    format: FORMAT,
    ...circumstances,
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
  await store.subscriptions.deleteOne({ _id: id });
  await store.outbox.deleteMany({ subscriptionId: id });
}

/** Returns how many there were. */
export async function removeSubscriptionsOf(store: Store, owner: string): Promise<number> {
  const ids = await store.subscriptions.distinct('_id', { owner });
  for (const id of ids) await removeSubscription(store, id);
  return ids.length;
}
