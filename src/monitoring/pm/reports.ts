/** A report is written in parts, and exists from the moment that its job lists it. */
import { randomUUID } from 'node:crypto';
import type { Services } from '../../clients/services.js';
import { Problem } from '../../schemas/errors.js';
import { fmPmLinks } from '../../schemas/fm-pm-links.js';
import type { ReportEntry } from '../../schemas/performance.js';
import { UNIT_MS } from '../../schemas/settings.js';
import { FORMAT, readable } from '../../store/documents.js';
import type { PmJobDoc } from '../../store/fm-pm-documents.js';
import type { VnfIdentity } from '../../store/outbox.js';
import type { Store, Tx } from '../../store/store.js';
import { getJob } from './jobs.js';
import { postPm } from './notify.js';

export type Reporting = Pick<Services, 'store' | 'settings'>;
type Listed = PmJobDoc['reports'][number];

interface Publication {
  jobId: string;
  entries: AsyncIterable<ReportEntry> | ReportEntry[];
  /** Each gets a notification. */
  instances: VnfIdentity[];
  /** Runs in the transaction that lists the report. If it returns false, there is no report. */
  claim: (tx: Tx) => Promise<boolean>;
}

const PART_LENGTH = 2 ** 20;

/** Returns the report's id, unless the claim failed or the job has gone. */
export async function publishReport(
  { store, settings }: Reporting,
  publication: Publication,
): Promise<string | undefined> {
  const { jobId, entries, instances, claim } = publication;
  const id = randomUUID();
  const expiryTime = new Date(Date.now() + settings['performance.reportRetentionHours'] * UNIT_MS.HOURS);
  let [index, fileSize] = [0, 0];
  for await (const text of partsOf(entries)) {
    const part = { _id: `${id}/${index}`, format: FORMAT, jobId, reportId: id, index: index++, expiryTime, text };
    await store.pmReportParts.insertOne(part);
    fileSize += Buffer.byteLength(text);
  }

  const most = settings['performance.maxReports'];
  const earlier = await store.transaction(async (tx) => {
    if (!(await claim(tx))) return undefined;
    const reports = { $each: [{ id, readyTime: new Date(), expiryTime, fileSize }], $slice: -most };
    const job = await store.pmJobs.findOneAndUpdate({ _id: jobId }, { $push: { reports } }, tx);
    const _links = { pmJob: fmPmLinks.job('', jobId), performanceReport: fmPmLinks.report('', jobId, id) };
    for (const instance of job ? instances : [])
      await postPm(store, tx, instance, { notificationType: 'PerformanceInformationAvailableNotification', _links });
    return job?.reports;
  });
  const unlisted = earlier ? [...earlier.map((report) => report.id), id].slice(0, -most) : [id];
  if (unlisted.length > 0) await store.pmReportParts.deleteMany({ jobId, reportId: { $in: unlisted } });
  return earlier && id;
}

async function* partsOf(entries: Publication['entries']): AsyncGenerator<string> {
  let [text, separator] = ['{"entries":[', ''];
  for await (const entry of entries) {
    text += separator + JSON.stringify(entry);
    separator = ',';
    if (text.length < PART_LENGTH) continue;
    yield text;
    text = '';
  }
  yield `${text}]}`;
}

export function unexpired({ reports }: PmJobDoc): Listed[] {
  return reports.filter(({ expiryTime }) => expiryTime.getTime() > Date.now());
}

/** The report's JSON, piece by piece, and its length in bytes. */
export async function readReport(
  store: Store,
  jobId: string,
  reportId: string,
): Promise<{ fileSize: number; text: AsyncIterable<string> }> {
  const listed = unexpired(await getJob(store, jobId)).find(({ id }) => id === reportId);
  if (!listed) {
    const cure = 'It may have expired; a GET of the job lists those that it has.';
    throw new Problem('NotFound', `PM job ${jobId} has no report ${reportId}. ${cure}`);
  }
  const parts = store.pmReportParts.find({ jobId, reportId }, { sort: { index: 1 }, batchSize: 4 });
  return { fileSize: listed.fileSize, text: parts.map((part) => readable(part).text) };
}
