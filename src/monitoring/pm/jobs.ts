import { createHash, randomUUID } from 'node:crypto';
import type { AnyBulkWriteOperation } from 'mongodb';
import { Problem } from '../../schemas/errors.js';
import { parse } from '../../schemas/parse.js';
import { CreatePmJobRequest } from '../../schemas/performance.js';
import { FORMAT, readable } from '../../store/documents.js';
import type { PmJobDoc, PmValueDoc } from '../../store/fm-pm-documents.js';
import type { Store, Tx } from '../../store/store.js';
import type { KpiSample } from '../samples.js';
import { metricOf } from './metrics.js';
import { checkInstances } from './objects.js';

export async function createJob(store: Store, body: unknown): Promise<PmJobDoc> {
  const { criteria, ...request } = parse(CreatePmJobRequest, body, 'CreatePmJobRequest');
  const objectInstanceIds = [...new Set(request.objectInstanceIds)];
  await checkInstances(store, 'objectInstanceIds', objectInstanceIds);
  const createdAt = new Date();
  if (criteria.reportingBoundary && criteria.reportingBoundary <= createdAt)
    throw new Problem('InvalidRequest', 'criteria.reportingBoundary has passed. Give a later time, or leave it out.');
  const dueAt = endOf('reportingPeriod', { criteria, createdAt }, createdAt.getTime());
  const job = { _id: randomUUID(), format: FORMAT, objectInstanceIds, criteria, createdAt, dueAt, reports: [] };
  await store.pmJobs.insertOne(job);
  return job;
}

export async function getJob(store: Store, id: string): Promise<PmJobDoc> {
  const job = readable(await store.pmJobs.findOne({ _id: id }));
  if (job) return job;
  throw noSuchJob(id);
}

export function noSuchJob(id: string): Problem {
  return new Problem('NotFound', `There is no PM job ${id}. GET /vnfpm/v1/pm_jobs lists them.`);
}

/** Returns whether there was one. What a crash leaves of it is tidied away later. */
export async function deleteJob(store: Store, jobId: string): Promise<boolean> {
  const { deletedCount } = await store.pmJobs.deleteOne({ _id: jobId });
  await Promise.all([store.pmValues.deleteMany({ jobId }), store.pmReportParts.deleteMany({ jobId })]);
  return deletedCount > 0;
}

/** The end of the period that holds `time`. The boundary cuts the last one short. */
export function endOf(
  period: 'collectionPeriod' | 'reportingPeriod',
  { criteria, createdAt }: Pick<PmJobDoc, 'criteria' | 'createdAt'>,
  time: number,
): Date {
  const [start, length] = [createdAt.getTime(), criteria[period] * 1000];
  const end = start + (Math.floor((time - start) / length) + 1) * length;
  return new Date(Math.min(end, criteria.reportingBoundary?.getTime() ?? Infinity));
}

/** Adds samples to the sums of the running jobs that name them. */
export async function collect(store: Store, tx: Tx, samples: KpiSample[]): Promise<void> {
  const ids = [...new Set(samples.map(({ vnfInstanceId }) => vnfInstanceId))];
  const jobs = await store.pmJobs
    .find({ objectInstanceIds: { $in: ids }, dueAt: { $exists: true } }, { ...tx, projection: { reports: 0 } })
    .toArray();
  const writes = jobs.map(readable).flatMap((job) => {
    const objects = new Set(job.objectInstanceIds);
    return samples
      .filter(({ vnfInstanceId }) => objects.has(vnfInstanceId))
      .flatMap((sample) => additions(job, sample));
  });
  if (writes.length > 0) await store.pmValues.bulkWrite(writes, tx);
}

function additions(job: PmJobDoc, sample: KpiSample): AnyBulkWriteOperation<PmValueDoc>[] {
  const { performanceMetric = [], performanceMetricGroup = [], reportingBoundary } = job.criteria;
  const { vnfInstanceId, vnfcId, eventName, value } = sample;
  const time = Math.min(sample.time, Date.now());
  if (time < job.createdAt.getTime() || time >= (reportingBoundary?.getTime() ?? Infinity)) return [];
  // A sample whose report has gone already goes into the next, under its own time.
  const dueAt = new Date(Math.max(endOf('reportingPeriod', job, time).getTime(), job.dueAt?.getTime() ?? 0));
  const timeStamp = endOf('collectionPeriod', job, time);
  const metrics = [...performanceMetric, ...performanceMetricGroup].flatMap((name) => metricOf(name, sample) ?? []);
  return [...new Set(metrics)].map((metric) => {
    const place = { jobId: job._id, dueAt, vnfInstanceId, vnfcId, eventName, performanceMetric: metric, timeStamp };
    const _id = createHash('sha256').update(JSON.stringify(place)).digest('base64url');
    const update = { $setOnInsert: { format: FORMAT, ...place }, $inc: { sum: value, count: 1 } };
    return { updateOne: { filter: { _id }, update, upsert: true } };
  });
}
