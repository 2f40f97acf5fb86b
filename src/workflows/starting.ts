import { CancellationScope, sleep } from '@temporalio/workflow';
import { historyIsLong } from './history.js';
import type { Operation } from './operation.js';
import { activity, bookkeeping } from './proxies.js';

/** Corrects the record by what the VIM holds, which finds what was deleted behind our back or made without a reply. */
export async function look(operation: Operation): Promise<void> {
  await activity('look at the VIM').look(operation.ref);
}

/** Asks the NFVO for a draft plan's resources, and waits for its decision (SOL003 9.3.2, 9.3.3). */
export async function obtainGrant(operation: Operation): Promise<void> {
  operation.throwIfCancelled();
  let answer = await (operation.status.grantsItself
    ? CancellationScope.nonCancellable(() => bookkeeping('grant the request').requestGrant(operation.ref))
    : activity('ask for the grant').requestGrant(operation.ref));
  while (answer.waitSeconds !== undefined) {
    await sleep(answer.waitSeconds * 1000, { summary: 'wait for the NFVO' });
    // An NFVO may take days. The next run polls the same grant.
    if (historyIsLong()) await operation.handOver();
    answer = await activity('poll the grant').requestGrant(operation.ref);
  }
}

/** Plans again with what the grant brought, and checks that the VIM has all that the plan names. */
export async function plan(operation: Operation): Promise<void> {
  operation.throwIfCancelled();
  await activity('check the VIM’s images, flavours and networks').plan(operation.ref);
}
