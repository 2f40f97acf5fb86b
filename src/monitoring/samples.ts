/** The way in for samples, which feed indicators, thresholds and reports. */
import type { Store } from '../store/store.js';
import { collect } from './pm/jobs.js';
import { updateKpis } from './pm/kpis.js';
import { checkThresholds } from './pm/thresholds.js';

export interface KpiSample {
  vnfInstanceId: string;
  vnfcId: string;
  eventName: string;
  /** As the VNFD writes it, such as `CPU_LOAD`. */
  collectorType: string;
  /** Epoch milliseconds. */
  time: number;
  value: number;
}

const SAMPLES_PER_TRANSACTION = 250;
/** No sum of such values is infinite, which JSON could not show. */
const MAX_VALUE = 1e290;

/**
 * A sample that is no newer than its VNFC's last is skipped, so a batch may be given again. Indicators show every KPI
 * that is given here, whether or not a job or a threshold names it. Not for use inside a transaction.
 */
export async function recordSamples(store: Store, samples: KpiSample[]): Promise<void> {
  // In this order a KPI's samples share a transaction, and so a write.
  const sorted = samples
    .filter(({ time, value }) => Number.isFinite(time) && Math.abs(value) < MAX_VALUE)
    .sort((one, other) => compare(one.vnfInstanceId, other.vnfInstanceId) || one.time - other.time);
  for (let start = 0; start < sorted.length; start += SAMPLES_PER_TRANSACTION) {
    await store.transaction(async (tx) => {
      const fresh = await updateKpis(store, tx, sorted.slice(start, start + SAMPLES_PER_TRANSACTION));
      if (fresh.length === 0) return;
      await checkThresholds(store, tx, fresh);
      await collect(store, tx, fresh);
    });
  }
}

function compare(one: string, other: string): number {
  return one < other ? -1 : Number(one > other);
}
