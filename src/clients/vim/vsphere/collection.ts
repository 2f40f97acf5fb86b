import type { Collection, Found } from '../driver.js';

/** The part of a collection that is the same for every kind that `create` leaves with nothing to add or wait for. */
export function madeWhole<Item extends Found>(
  carrying: (wanted: { owner: string; uid?: string }, signal: AbortSignal) => Promise<Item[]>,
): Pick<Collection<unknown, Item>, 'list' | 'find' | 'complete'> {
  return {
    list: (owner, signal) => carrying({ owner }, signal),
    find: carrying,
    complete: (item) => Promise.resolve(item),
  };
}
