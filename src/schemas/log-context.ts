/** The ids that every line of the log carries while one request or one activity is at work. */
import { AsyncLocalStorage } from 'node:async_hooks';
import type { Log } from './log.js';

export interface LogIds {
  /** Of the request in hand; in an activity, of the one that started the operation. */
  requestId?: string;
  vnfInstanceId?: string;
  occurrenceId?: string;
}

const storage = new AsyncLocalStorage<LogIds>();

export function withLogIds<T>(ids: LogIds, work: () => T): T {
  return storage.run(ids, work);
}

export function currentLogIds(): LogIds {
  return storage.getStore() ?? {};
}

/** Adds to the ids of the present request or activity. Outside of one it does nothing. */
export function addLogIds(ids: LogIds): void {
  Object.assign(currentLogIds(), ids);
}

/** A log that adds the present ids to each line. */
export function carryingIds(log: Log): Log {
  const at = (level: keyof Log) => (fields: object, message: string) =>
    log[level]({ ...storage.getStore(), ...fields }, message);
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}
