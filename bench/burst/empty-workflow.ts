import { proxyActivities } from '@temporalio/workflow';

const { nothing } = proxyActivities<{ nothing(): Promise<void> }>({ startToCloseTimeout: '5 minutes' });

/** A one-VM instantiation has six too: the grant, the plan, a network, two ports and the server. */
export async function sixActivities() {
  for (let step = 0; step < 6; step++) await nothing();
}
