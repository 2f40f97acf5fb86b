import { condition, continueAsNew, defineSignal, setHandler, sleep } from '@temporalio/workflow';
import { historyIsLong } from './history.js';
import { MAIL_SIGNAL } from './names.js';
import { activity } from './proxies.js';

/** Long enough for one run to serve a whole operation, short enough that mail whose signal was lost soon gets a new one. */
const LINGER = '10s';

/** Empties one subscription's outbox in order. Each has a workflow of its own, so a dead subscriber delays only itself. */
export async function deliverNotifications(subscriptionId: string, failures = 0): Promise<void> {
  const mail = { waiting: true };
  setHandler(defineSignal(MAIL_SIGNAL), () => {
    mail.waiting = true;
  });

  while (await condition(() => mail.waiting, LINGER)) {
    if (historyIsLong()) await continueAsNew(subscriptionId, failures);
    mail.waiting = false;
    const { more, retryInMs } = await activity('deliver notifications').deliver(subscriptionId, failures);
    mail.waiting ||= more;
    failures = retryInMs === undefined ? 0 : failures + 1;
    if (retryInMs !== undefined) await sleep(retryInMs, { summary: 'wait for the subscriber' });
  }
}
