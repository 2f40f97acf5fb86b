import { messageOf } from '../schemas/errors.js';
import type { SubscriptionRequest } from '../schemas/subscription.js';
import { firstMail } from '../store/outbox.js';
import { addSubscription } from '../store/subscriptions.js';
import type { Origin } from './accept.js';
import type { Lifecycle } from './context.js';

const GATHER_MS = 20;

export async function subscribe(
  { store, subscribers }: Lifecycle,
  apiName: string,
  request: SubscriptionRequest,
  { requestedBy: owner, base, prefix, version }: Origin,
): ReturnType<typeof addSubscription> {
  await subscribers.test({ callbackUri: request.callbackUri, credentials: request.authentication, version });
  return addSubscription(store, request, { apiName, owner, base, prefix, version });
}

/**
 * Wakes a subscription's delivery for mail that is first in its outbox. What waits behind other mail is found without a
 * signal, so a slow or dead subscriber's workflow is not flooded with them.
 */
export function deliverPromptly({ store, engine, log }: Lifecycle): void {
  const gathered = new Map<string, Set<string>>();
  const wake = async (subscriptionId: string, mailIds: Set<string>): Promise<void> => {
    gathered.delete(subscriptionId);
    try {
      const first = await firstMail(store, subscriptionId);
      if (first && mailIds.has(first._id.toHexString())) await engine.startDelivery(subscriptionId, true);
    } catch (error) {
      log.debug({ subscriptionId, detail: messageOf(error) }, 'The delivery is left to the sweeper');
    }
  };
  store.onMail = (subscriptionId, mailId) => {
    const mailIds = gathered.get(subscriptionId) ?? new Set();
    if (mailIds.size === 0) setTimeout(() => void wake(subscriptionId, mailIds), GATHER_MS).unref();
    gathered.set(subscriptionId, mailIds.add(mailId.toHexString()));
  };
}
