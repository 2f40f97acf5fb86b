import { INSTANCES } from '../api.js';
import type { Violation } from '../journal.js';
import { lasting } from '../patience.js';
import type { Stage } from '../stage.js';
import type { Vim } from '../world/vim.js';
import { checkDelays, checkNotifications } from './notifications.js';
import { checkNothingLeft, checkRecord } from './record.js';
import { checkSecrets } from './secrets.js';
import { hasEnded } from './states.js';

/** The words with which the VIM refuses on purpose. */
export const REFUSAL = 'Refused on purpose';

/**
 * Judges an instance between two operations, since the next heal or terminate would tidy the evidence away. Says
 * whether it is sound. One that turns out to be busy is judged after that operation.
 */
export async function checkInstance({ api, journal, grace }: Stage, vim: Vim, id: string): Promise<boolean> {
  const found = await lasting(grace, async () => {
    const occurrences = await api.occurrences(id);
    if (!occurrences.every(hasEnded)) return [];
    const instance = await api.get(`${INSTANCES}/${id}`);
    if (!instance) return [{ rule: 'record' as const, detail: `Instance ${id} has vanished.` }];
    return checkRecord(instance, occurrences, await vim.cloud.inventory());
  });
  journal.report(...found);
  return found.length === 0;
}

/** Judges the whole run, once the faults are over and the clients have deleted their instances. */
export async function checkRun(stage: Stage): Promise<any[]> {
  const { api, world, ledger, journal, grace, patience } = stage;
  const { vim, subscribers } = world;
  const occurrences = await api.occurrences();
  journal.report(...checkEnds(ledger.accepted, occurrences));

  const left = async () => checkNothingLeft([...ledger.instances], await vim.cloud.inventory(), !!vim.front);
  const notified = async () => {
    // A backlog may take long, so the wait goes on for as long as notifications come.
    const count = () => subscribers.reduce((sum, { received }) => sum + new Set(received.map(({ id }) => id)).size, 0);
    for (;;) {
      const before = count();
      const found = await lasting(grace, async () => checkNotifications(subscribers, occurrences, ledger));
      if (found.length === 0 || count() === before) return found;
    }
  };
  journal.report(...(await Promise.all([lasting(grace, left), notified()])).flat());
  journal.report(...checkDelays(subscribers, patience));
  journal.report(...checkOutcomes(subscribers.flatMap(({ received }) => received)));
  journal.report(...(await checkSecrets(stage)));
  return occurrences;
}

export function checkEnds(accepted: Set<string>, occurrences: any[]): Violation[] {
  const listed = new Set(occurrences.map(({ id }) => id));
  return [
    ...[...accepted].filter((id) => !listed.has(id)).map((id) => `Occurrence ${id} was accepted, and is not listed.`),
    ...occurrences.filter((one) => !hasEnded(one)).map((one) => `${one.operation} ${one.id} is ${one.operationState}.`),
  ].map((detail) => ({ rule: 'ended', detail }));
}

/** Every fault passes, so only a refusal by the VIM is a reason for an operation to fail, even for a while. */
export function checkOutcomes(notifications: any[]): Violation[] {
  return notifications
    .filter(({ operationState }) => ['FAILED_TEMP', 'ROLLED_BACK', 'FAILED'].includes(operationState))
    .filter(({ error }) => !error?.detail.includes(REFUSAL))
    .map(({ operation, vnfLcmOpOccId, error }) => ({
      rule: 'outcome',
      detail: `${operation} ${vnfLcmOpOccId} failed without need: ${error?.detail}`,
    }));
}
