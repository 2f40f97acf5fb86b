import type { Store } from '../../store/store.js';
import { deleteJob } from './jobs.js';
import { missingOf } from './objects.js';

/** Removes expired reports, the samples of terminated VNFs, and the jobs and thresholds of deleted ones. */
export async function tidyPerformance(store: Store, now = new Date()): Promise<void> {
  const expired = { expiryTime: { $lte: now } };
  await store.pmJobs.updateMany({ 'reports.expiryTime': expired.expiryTime }, { $pull: { reports: expired } });
  await store.pmReportParts.deleteMany(expired);

  const sampled = await store.kpis.distinct('vnfInstanceId');
  const deployed = { $or: [{ instantiationState: 'INSTANTIATED' as const }, { lockedBy: { $exists: true } }] };
  const running = new Set(await store.instances.distinct('_id', { _id: { $in: sampled }, ...deployed }));
  await store.kpis.deleteMany({ vnfInstanceId: { $in: sampled.filter((id) => !running.has(id)) } });

  const watched = await store.thresholds.distinct('objectInstanceId');
  await store.thresholds.deleteMany({ objectInstanceId: { $in: await missingOf(store, watched) } });

  const gone = await missingOf(store, await store.pmJobs.distinct('objectInstanceIds'));
  const orphaned = { objectInstanceIds: { $in: gone, $not: { $elemMatch: { $nin: gone } } } };
  for (const id of await store.pmJobs.distinct('_id', orphaned)) await deleteJob(store, id);

  const collecting = await store.pmValues.distinct('jobId');
  const live = new Set(await store.pmJobs.distinct('_id', { _id: { $in: collecting }, dueAt: { $exists: true } }));
  await store.pmValues.deleteMany({ jobId: { $in: collecting.filter((id) => !live.has(id)) } });
}
