import { listOf, Problem } from '../../schemas/errors.js';
import { parse } from '../../schemas/parse.js';
import { PushedReport, type ReportEntry } from '../../schemas/performance.js';
import { identitiesOf } from '../../store/outbox.js';
import type { Tx } from '../../store/store.js';
import { getJob, noSuchJob } from './jobs.js';
import { noSuchInstances } from './objects.js';
import { publishReport, type Reporting } from './reports.js';
import { checkThresholds, type Measurement } from './thresholds.js';

/** Stores and notifies an outside collector's report, and checks its numbers against the thresholds. */
export async function pushReport(
  reporting: Reporting,
  jobId: string,
  body: unknown,
): Promise<{ id: string; entries: ReportEntry[] }> {
  const { store } = reporting;
  const { objectInstanceIds, criteria } = await getJob(store, jobId);
  const pushed = parse(PushedReport, body, 'PerformanceReport').entries;
  if (criteria.reportingBoundary && criteria.reportingBoundary < new Date())
    throw new Problem('Conflict', `PM job ${jobId} has ended, at its reportingBoundary. Create another.`);
  const ids = [...new Set(pushed.map(({ objectInstanceId }) => objectInstanceId))];
  const foreign = ids.filter((id) => !objectInstanceIds.includes(id));
  if (foreign.length > 0) {
    const cure = `Give one of: ${listOf(objectInstanceIds, 5)}.`;
    throw new Problem(
      'InvalidRequest',
      `objectInstanceId names what is not in this job: ${listOf(foreign, 5)}. ${cure}`,
    );
  }

  const instances = await identitiesOf(store, ids);
  const entries = pushed.map(({ objectType, performanceValues, ...entry }) => {
    const instance = instances.find(({ _id }) => _id === entry.objectInstanceId);
    if (!instance) throw noSuchInstances('objectInstanceId', [entry.objectInstanceId]);
    const values = performanceValues.map(({ timeStamp, value }) => ({ timeStamp: timeStamp.toISOString(), value }));
    return { objectType: objectType ?? instance.vnfdId, ...entry, performanceValues: values };
  });
  const measurements = entries.flatMap(measurementsOf).sort((one, other) => one.time - other.time);
  const claim = (tx: Tx): Promise<boolean> => checkThresholds(store, tx, measurements).then(() => true);
  const id = await publishReport(reporting, { jobId, entries, instances, claim });
  if (id === undefined) throw noSuchJob(jobId);
  return { id, entries };
}

/** Collectors also write numbers as text. */
function measurementsOf(entry: ReportEntry): Measurement[] {
  const { objectInstanceId: vnfInstanceId, subObjectInstanceId: vnfcId, performanceMetric: name } = entry;
  return entry.performanceValues.flatMap(({ timeStamp, value: given }) => {
    const value = typeof given === 'string' && given.trim() !== '' ? Number(given) : given;
    if (typeof value !== 'number' || !Number.isFinite(value)) return [];
    return { vnfInstanceId, vnfcId, eventName: name, collectorType: name, time: Date.parse(timeStamp), value };
  });
}
