import { isTransient } from '../clients/http/http.js';
import type { Subscriber } from '../clients/subscribers.js';
import { isProblem } from '../schemas/errors.js';
import { links, type Link } from '../schemas/links.js';
import { SOL002_PREFIX, withoutVim } from '../schemas/sol002.js';
import { readable, type OutboxDoc, type SubscriptionDoc } from '../store/documents.js';
import { publishedApiRoot } from '../store/open-store.js';
import { waitingMail } from '../store/outbox.js';
import { STANDING } from '../store/subscriptions.js';
import type { Attempt } from './supervise.js';

export interface Delivery {
  more: boolean;
  /** Set if the subscriber did not take the first notification that is left. */
  retryInMs?: number;
}

interface Failure {
  detail: string;
  /** The subscriber is there, and does not want this one. */
  refused: boolean;
  retryAfterSeconds?: number;
}

const BATCH_SIZE = 50;
const MAX_WAIT_MS = 60_000;

/** Sends a batch in order, removing each notification only after its answer: so at least once. */
export async function deliver(attempt: Attempt, subscriptionId: string, failures: number): Promise<Delivery> {
  const { store, settings, log, metrics } = attempt;
  attempt.takeSlot('the delivery of notifications');
  const subscription = readable(await store.subscriptions.findOne({ _id: subscriptionId }));
  if (!subscription) {
    await store.outbox.deleteMany({ subscriptionId });
    return { more: false };
  }
  const subscriber = {
    callbackUri: subscription.callbackUri,
    version: subscription.version,
    credentials: subscription.credentials && store.sealer.open(subscription.credentials),
  };
  const [apiRoot, batch] = await Promise.all([publishedApiRoot(store), waitingMail(store, subscriptionId, BATCH_SIZE)]);

  for (const [position, mail] of batch.entries()) {
    const failure = await send(attempt, subscriber, bodyOf(mail, subscription, apiRoot));
    metrics.notifications.inc({ result: failure ? 'failed' : 'delivered' });
    if (failure && (await keep(attempt, mail, failure))) {
      const { vnfInstanceId, vnfLcmOpOccId: occurrenceId } = mail.notification;
      log.warn(
        { subscriptionId, vnfInstanceId, occurrenceId, detail: failure.detail },
        'A notification will be sent again',
      );
      const backOff = settings['notification.retryInterval'] * 2 ** Math.min(position > 0 ? 0 : failures, 20);
      return {
        more: true,
        retryInMs: Math.min(Math.max(backOff, (failure.retryAfterSeconds ?? 0) * 1000), MAX_WAIT_MS),
      };
    }
    await store.outbox.deleteOne({ _id: mail._id });
  }
  // Mail that was posted behind this batch brought no signal.
  return { more: (await waitingMail(store, subscriptionId, 1)).length > 0 };
}

async function send(
  { subscribers, signal }: Attempt,
  subscriber: Subscriber,
  body: object,
): Promise<Failure | undefined> {
  try {
    const { status, retryAfterSeconds } = await subscribers.notify(subscriber, body, signal);
    if (status < 300) return undefined;
    // A subscriber that is restarting behind a proxy, or whose login is broken, also answers with these.
    const refused = status < 500 && !isTransient(status) && ![401, 403, 404].includes(status);
    return { detail: `The callback answered ${status}.`, refused, retryAfterSeconds };
  } catch (error) {
    if (!isProblem(error)) throw error;
    return { detail: error.message, refused: false };
  }
}

/** One notification must not block its queue for ever, and a subscriber that never returns must not fill the disk. */
async function keep(
  { store, settings, log, metrics }: Attempt,
  mail: OutboxDoc,
  { refused, detail }: Failure,
): Promise<boolean> {
  const { subscriptionId } = mail;
  const { id: notificationId, vnfInstanceId, vnfLcmOpOccId: occurrenceId } = mail.notification;
  const oldest = new Date(Date.now() - settings['notification.maxAgeHours'] * 3_600_000);
  if (mail.createdAt < oldest) {
    const { deletedCount } = await store.outbox.deleteMany({ subscriptionId, createdAt: { $lt: oldest } });
    metrics.notifications.inc({ result: 'dropped' }, deletedCount);
    log.error(
      { subscriptionId, detail },
      `${deletedCount} notifications passed notification.maxAgeHours and were dropped`,
    );
    return false;
  }
  if (refused && mail.refusals >= settings['notification.maxRetries']) {
    metrics.notifications.inc({ result: 'dropped' });
    log.error(
      { subscriptionId, notificationId, vnfInstanceId, occurrenceId, detail },
      'A notification was refused too often and was dropped',
    );
    return false;
  }
  if (refused) await store.outbox.updateOne({ _id: mail._id }, { $inc: { refusals: 1 } });
  return true;
}

/** Its links have the root on which the subscription was made. */
function bodyOf(
  { notification }: OutboxDoc,
  { _id, apiName, base, prefix = '' }: SubscriptionDoc,
  usual: string,
): object {
  const root = (base ?? usual) + prefix;
  const { vnfInstanceId, vnfLcmOpOccId, _links: paths = {} } = notification;
  const _links = {
    vnfInstance: vnfInstanceId && links.instance(root, vnfInstanceId),
    subscription: apiName === STANDING ? undefined : links.subscription(root, _id, apiName),
    vnfLcmOpOcc: vnfLcmOpOccId && links.occurrence(root, vnfLcmOpOccId),
    ...rooted(root, paths),
  };
  const { alarm } = notification as { alarm?: { _links: Record<string, Link> } };
  const body = {
    ...notification,
    alarm: alarm && { ...alarm, _links: rooted(root, alarm._links) },
    subscriptionId: _id,
    _links,
  };
  return prefix === SOL002_PREFIX ? withoutVim(body) : body;
}

function rooted(root: string, paths: Record<string, Link>): Record<string, Link> {
  return Object.fromEntries(Object.entries(paths).map(([name, { href }]) => [name, { href: root + href }]));
}
