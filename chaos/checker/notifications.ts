import { isDeepStrictEqual } from 'node:util';
import type { Violation } from '../journal.js';
import type { Ledger } from '../stage.js';
import { NEXT } from './states.js';

export interface Inbox {
  name: string;
  received: any[];
}

const CREATED = 'VnfIdentifierCreationNotification';
const DELETED = 'VnfIdentifierDeletionNotification';

/**
 * Delivery is at least once, so repeats of an id are dropped. What is left must tell each instance's whole story in
 * order, and the same story to every subscriber. `occurrences` are the API's, oldest first.
 */
export function checkNotifications(
  inboxes: Inbox[],
  occurrences: any[],
  { instances, deleted }: Pick<Ledger, 'instances' | 'deleted'>,
): Violation[] {
  const faults: string[] = [];
  const firsts = inboxes.map(({ name, received }) => {
    const byId = new Map<string, any>();
    for (const notification of received) {
      if (!byId.has(notification.id)) byId.set(notification.id, notification);
      else if (!isDeepStrictEqual(byId.get(notification.id), notification))
        faults.push(`${name} got two different notifications with the id ${notification.id}.`);
    }
    return [...byId.values()];
  });

  for (const id of new Set([...instances, ...firsts.flat().map(({ vnfInstanceId }) => vnfInstanceId)])) {
    const own = occurrences.filter(({ vnfInstanceId }) => vnfInstanceId === id);
    const stories = firsts.map((all) => all.filter(({ vnfInstanceId }) => vnfInstanceId === id));
    for (const [index, story] of stories.entries()) {
      const fault = instances.has(id) ? faultIn(story, own, deleted.has(id)) : 'the API never showed it';
      if (fault) faults.push(`${inboxes[index]!.name}, on instance ${id}: ${fault}.`);
    }
    if (new Set(stories.map((story) => story.map((one) => one.id).join())).size > 1)
      faults.push(`The subscribers were told different things of instance ${id}.`);
  }
  return faults.map((detail) => ({ rule: 'notified', detail }));
}

function faultIn(story: any[], occurrences: any[], isDeleted: boolean): string | undefined {
  const left = [...story];
  if (left.shift()?.notificationType !== CREATED) return 'its creation is not the first';
  for (const { id, operation, operationState } of occurrences) {
    const states: string[] = [];
    while (left[0]?.vnfLcmOpOccId === id) states.push(left.shift().operationState);
    const first = operation === 'MODIFY_INFO' ? 'PROCESSING' : 'STARTING';
    const follows = (state: string, index: number) =>
      index === 0 ? state === first : NEXT[states[index - 1]!]?.includes(state);
    if (!states.every(follows) || states.at(-1) !== operationState)
      return `${operation} ${id} is ${operationState}, and in its turn came [${states.join(' ')}]`;
  }
  const rest = left.map(({ notificationType }) => notificationType);
  if (!isDeepStrictEqual(rest, isDeleted ? [DELETED] : [])) return `its story ends with [${rest.join(' ')}]`;
  return undefined;
}

export function longestDelay({ delays }: { delays: number[] }): number {
  return delays.reduce((longest, delay) => Math.max(longest, delay), 0);
}

/** A delivery that stands still under load, and catches up afterwards, tells every story too. */
export function checkDelays(inboxes: { name: string; delays: number[] }[], seconds: number): Violation[] {
  return inboxes
    .filter((inbox) => longestDelay(inbox) > seconds)
    .map((inbox) => ({
      rule: 'notified',
      detail: `${inbox.name} got a notification ${Math.round(longestDelay(inbox))} s after its event.`,
    }));
}

/** How many repeats came after a later notification. */
export function lateRepeats({ received }: Inbox): number {
  const seen = new Set<string>();
  let newest: string | undefined;
  return received.filter(({ id }) => {
    if (seen.has(id)) return id !== newest;
    seen.add((newest = id));
    return false;
  }).length;
}
