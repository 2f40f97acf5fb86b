import { messageOf } from '../schemas/errors.js';
import type { SubscriptionRequest } from '../schemas/subscription.js';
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

/** Wakes a subscription's delivery when mail is posted for it. Mail that comes together shares one signal. */
export function deliverPromptly({ store, engine, log }: Lifecycle): void {
  const pending = new Set<string>();
  store.onMail = (subscriptionId) => {
    if (pending.has(subscriptionId)) return;
    pending.add(subscriptionId);
    setTimeout(() => {
      pending.delete(subscriptionId);
      engine.startDelivery(subscriptionId, true).catch((error: unknown) => {
        log.debug({ subscriptionId, detail: messageOf(error) }, 'The delivery is left to the sweeper');
      });
    }, GATHER_MS).unref();
  };
}
