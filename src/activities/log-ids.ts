import { Recent } from '../clients/recent.js';
import type { LogIds } from '../schemas/log-context.js';
import { logIdsOf } from '../store/occurrences.js';
import type { Store } from '../store/store.js';

/** An operation's workflow has the id of its occurrence, and that of its sweep ends with it. */
const OCCURRENCE = /^(?:sweep-)?([\da-f-]{36})$/;

/** Gives the ids for the log of a workflow's activities. They never change, so each worker reads them once. */
export function rememberedIds(store: Store): (workflowId: string) => Promise<LogIds> {
  const known = new Recent<{ ids?: LogIds }>(2000);
  return async (workflowId) => {
    const occurrenceId = OCCURRENCE.exec(workflowId)?.[1];
    if (occurrenceId === undefined) return {};
    const entry = known.get(occurrenceId, () => ({}));
    return (entry.ids ??= await logIdsOf(store, occurrenceId));
  };
}
