import * as mongo from 'mongodb';
import type { Store } from './store.js';

export const APP_NAME = 'durable-vnfm';
const ABANDONED_AFTER_MICROSECONDS = 4_000_000;

/** An election, a shutdown, a time limit, or a transaction that was ended from outside. */
const PASSING_CODES = [24, 50, 64, 89, 91, 112, 134, 189, 251, 262, 10107, 11600, 11601, 11602, 13435, 13436];

/** What was asked for may yet happen. */
export class StoreTimeout extends Error {
  constructor() {
    super('MongoDB did not answer in time.');
  }
}

export function within<T>(ms: number, work: Promise<T>): Promise<T> {
  let timer: NodeJS.Timeout;
  const late = new Promise<never>((_resolve, reject) => (timer = setTimeout(() => reject(new StoreTimeout()), ms)));
  return Promise.race([work, late]).finally(() => clearTimeout(timer));
}

/** Whether MongoDB could not be asked, as against having refused. */
export function isStoreOutage(error: unknown): boolean {
  if (!(error instanceof mongo.MongoError)) return error instanceof StoreTimeout;
  // A bulk write reports even a failure to connect as a refusal, with the cause inside.
  if (error instanceof mongo.MongoBulkWriteError && isStoreOutage(error.errorResponse)) return true;
  return (
    error instanceof mongo.MongoNetworkError ||
    error instanceof mongo.MongoServerSelectionError ||
    error instanceof mongo.MongoOperationTimeoutError ||
    error instanceof mongo.MongoTopologyClosedError ||
    error instanceof mongo.MongoNotConnectedError ||
    error.errorLabels.length > 0 ||
    PASSING_CODES.includes(Number(error.code))
  );
}

export function isDuplicate(error: unknown): boolean {
  return error instanceof mongo.MongoServerError && error.code === 11000;
}

/**
 * MongoDB keeps the transaction of a killed process open for a minute, and the successor cannot write what it
 * touched. Ours never pause for long, and one that is ended by mistake is simply run again.
 */
export async function endAbandonedTransactions({ client }: Store): Promise<void> {
  const admin = client.db('admin');
  const idle = await admin
    .aggregate<{ lsid: { id: mongo.UUID } }>([
      { $currentOp: { idleSessions: true, localOps: true } },
      {
        $match: {
          type: 'idleSession',
          appName: APP_NAME,
          'transaction.timeInactiveMicros': { $gt: ABANDONED_AFTER_MICROSECONDS },
        },
      },
    ])
    .toArray();
  if (idle.length > 0) await admin.command({ killSessions: idle.map(({ lsid }) => ({ id: lsid.id })) });
}
