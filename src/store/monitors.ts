import { createHash, randomUUID } from 'node:crypto';
import type { AnyBulkWriteOperation } from 'mongodb';
import type { Rules, Watch, Work } from '../planning/watches.js';
import { FORMAT, readable, type Stored } from './documents.js';
import type { Sealed } from './sealing.js';
import type { Store, Tx } from './store.js';

/** Only a monitor that is `ON` is with an agent. One that is `GONE` stays until its alarm is cleared. */
export type MonitorState = Watch['state'] | 'CHANGING' | 'FAILED' | 'GONE';

/** One KPI of one VNFC. */
export interface MonitorDoc extends Stored, Omit<Watch, 'state' | 'work' | 'rules'>, Findings {
  instanceId: string;
  state: MonitorState;
  rules: Rules;
  work: Sealed<Work>;
  /** New whenever the counts are to begin again. What an agent reports under another is discarded. */
  token: string;
  /** The occurrence that is changing its VNFC, and that answers for it meanwhile. */
  heldBy?: string;
  /** Until then, a VM that has not been alive yet is taken to be booting. */
  bootsUntil?: Date;
  /** Recovery has failed, and is not tried again until the VM has been alive. */
  givenUp?: boolean;
  /** Whether its alarm may be open. */
  alarmed?: boolean;
  /** When its verdict is next weighed. */
  dueAt?: Date;
}

/** What the agent has said under the present token. */
export interface Findings {
  probedAt?: Date;
  unable?: string;
  verdict?: boolean;
  /** When the verdict changed; for a load KPI with `continuous_alarm`, when it was last reached. */
  verdictAt?: Date;
  value?: number;
  source?: 'probe' | 'vim';
  /** Since when a liveness probe has had no answer, which may be too briefly for a verdict. */
  silentSince?: Date;
  /** The verdict has had its scale operation. */
  spent?: boolean;
}

const NO_FINDINGS: Record<keyof Findings, undefined> = {
  ...{ probedAt: undefined, unable: undefined, verdict: undefined, verdictAt: undefined },
  ...{ value: undefined, source: undefined, silentSince: undefined, spent: undefined },
};

export function monitorIdOf(instanceId: string, { vnfcId, eventName }: Pick<Watch, 'vnfcId' | 'eventName'>): string {
  return createHash('sha256')
    .update(JSON.stringify([instanceId, vnfcId, eventName]))
    .digest('hex')
    .slice(0, 32);
}

export async function getMonitors(
  store: Store,
  filter: { instanceId: string; vnfcId?: string },
  tx?: Tx,
): Promise<MonitorDoc[]> {
  return (await store.monitors.find(filter, tx).toArray()).map(readable);
}

/** The monitor with a new token and no findings. An open alarm stays until a verdict contradicts it. */
export function renewed(monitor: MonitorDoc, changes: Partial<MonitorDoc>): MonitorDoc {
  return { ...monitor, ...NO_FINDINGS, token: randomUUID(), ...changes };
}

export function monitorOf(store: Store, instanceId: string, watch: Watch, earlier?: MonitorDoc): MonitorDoc {
  return {
    ...{ _id: monitorIdOf(instanceId, watch), format: FORMAT, instanceId, token: randomUUID() },
    ...watch,
    work: store.sealer.seal(watch.work),
    alarmed: earlier?.alarmed,
  };
}

export async function putMonitors(store: Store, tx: Tx, monitors: MonitorDoc[]): Promise<void> {
  const writes = monitors.map((replacement): AnyBulkWriteOperation<MonitorDoc> => ({
    replaceOne: { filter: { _id: replacement._id }, replacement, upsert: true },
  }));
  if (writes.length > 0) await store.monitors.bulkWrite(writes, tx);
}
