/** The report at the end of each period. Several processes may write it at once, and one of them gets to list it. */
import type { ReportEntry } from '../../schemas/performance.js';
import { readable } from '../../store/documents.js';
import type { PmJobDoc } from '../../store/fm-pm-documents.js';
import { identitiesOf, type VnfIdentity } from '../../store/outbox.js';
import type { Store, Tx } from '../../store/store.js';
import { endOf } from './jobs.js';
import { rounded } from './metrics.js';
import { publishReport, type Reporting } from './reports.js';

/** How long after its end a period waits for the samples that agents still hold. */
const GRACE_MS = 2500;
const BATCH_SIZE = 100;

/** One job's failure holds up no other, and is thrown at the end. */
export async function reportDueJobs(reporting: Reporting, now = Date.now()): Promise<void> {
  const until = now - GRACE_MS;
  const due = await reporting.store.pmJobs
    .find({ dueAt: { $lte: new Date(until) } }, { sort: { dueAt: 1 }, limit: BATCH_SIZE, projection: { reports: 0 } })
    .toArray();
  const failures: unknown[] = [];
  for (const job of due) await report(reporting, job, until).catch((error: unknown) => failures.push(error));
  if (failures.length > 0) throw failures[0];
}

async function report(reporting: Reporting, job: PmJobDoc, until: number): Promise<void> {
  const { store } = reporting;
  const { _id: jobId, dueAt, criteria } = readable(job);
  if (!dueAt) return;
  const boundary = criteria.reportingBoundary?.getTime() ?? Infinity;
  const moveTo = async (next: Date | undefined, tx?: Tx): Promise<boolean> => {
    const change = next ? { $set: { dueAt: next } } : { $unset: { dueAt: true as const } };
    return (await store.pmJobs.updateOne({ _id: jobId, dueAt }, change, tx)).matchedCount > 0;
  };

  // Of the periods that passed while no server ran, only those with samples, and the last, get a report.
  const last = endOf('reportingPeriod', job, Math.min(until - criteria.reportingPeriod * 1000, boundary));
  if (last > dueAt) {
    const filled = await store.pmValues.findOne({ jobId, dueAt: { $gte: dueAt, $lt: last } }, { sort: { dueAt: 1 } });
    const next = filled?.dueAt ?? last;
    if (next > dueAt) return (await moveTo(next)) ? report(reporting, { ...job, dueAt: next }, until) : undefined;
  }

  const instances = await identitiesOf(store, job.objectInstanceIds);
  const next = dueAt.getTime() < boundary ? endOf('reportingPeriod', job, dueAt.getTime()) : undefined;
  const entries = entriesOf(store, jobId, dueAt, instances);
  // The values go only once the job has moved on, so whoever read them half gone has lost the claim.
  await publishReport(reporting, { jobId, entries, instances, claim: (tx) => moveTo(next, tx) });
  await store.pmValues.deleteMany({ jobId, dueAt: { $lte: dueAt } });
}

async function* entriesOf(
  store: Store,
  jobId: string,
  dueAt: Date,
  instances: VnfIdentity[],
): AsyncGenerator<ReportEntry> {
  const types = new Map(instances.map(({ _id, vnfdId }) => [_id, vnfdId]));
  const sort = { vnfInstanceId: 1, vnfcId: 1, eventName: 1, performanceMetric: 1, timeStamp: 1 } as const;
  let open: { key: string; entry: ReportEntry } | undefined;
  for await (const found of store.pmValues.find({ jobId, dueAt }, { sort })) {
    const { vnfInstanceId, vnfcId, eventName, performanceMetric, timeStamp, sum, count } = readable(found);
    const objectType = types.get(vnfInstanceId);
    if (objectType === undefined) continue;
    const head = {
      objectType,
      objectInstanceId: vnfInstanceId,
      subObjectInstanceId: vnfcId,
      performanceMetric,
      eventName,
    };
    const key = JSON.stringify(head);
    if (open?.key !== key) {
      if (open) yield open.entry;
      open = { key, entry: { ...head, performanceValues: [] } };
    }
    open.entry.performanceValues.push({ timeStamp: timeStamp.toISOString(), value: rounded(sum / count) });
  }
  if (open) yield open.entry;
}
