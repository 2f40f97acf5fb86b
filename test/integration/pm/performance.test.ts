import { expect } from 'chai';
import { reportDueJobs } from '../../../src/monitoring/pm/periodic-reports.js';
import { tidyPerformance } from '../../../src/monitoring/pm/tidy.js';
import { getKpi } from '../../../src/monitoring/pm/kpis.js';
import { recordSamples } from '../../../src/monitoring/samples.js';
import { VnfIndicator } from '../../../src/schemas/indicators.js';
import { PerformanceReport, PmJob, Threshold } from '../../../src/schemas/performance.js';
import { INDICATORS, INSTANCES, PM_JOBS, THRESHOLDS } from '../../support/client.js';
import { until } from '../../support/wait.js';
import { expectShape, only, useScene, VNFD } from '../fm/scene.js';

const SUBSCRIPTIONS = '/vnfpm/v1/subscriptions';
const [MINUTE, HOUR] = [60_000, 3_600_000];

describe('performance management and indicators', () => {
  const scene = useScene({ 'performance.maxReports': 5 });
  const { stack } = scene;
  let id: string;
  before(async () => (id = await scene.deploy()));
  afterEach(() =>
    Promise.all([scene.store.pmJobs, scene.store.thresholds, scene.store.kpis].map((all) => all.deleteMany({}))),
  );

  let clock = Date.now() - HOUR;
  const sample = (value: number, more: object = {}) => ({
    ...{ vnfInstanceId: id, vnfcId: 'a', eventName: 'VM_OVERLOADED', collectorType: 'CPU_LOAD' },
    ...{ time: clock++, value, ...more },
  });
  const record = (...samples: ReturnType<typeof sample>[]) => recordSamples(scene.store, samples);
  const jobOf = (criteria: object = {}, objectInstanceIds = [id]) => ({
    objectInstanceIds,
    criteria: { performanceMetric: ['default'], collectionPeriod: 600, reportingPeriod: 3600, ...criteria },
  });
  const createJob = async (...given: Parameters<typeof jobOf>) =>
    (await stack.api.expect(201, 'POST', PM_JOBS, jobOf(...given))).body;
  const thresholdOf = (performanceMetric: string, hysteresis = 5, objectInstanceId = id) => ({
    objectInstanceId,
    criteria: {
      performanceMetric,
      thresholdType: 'SIMPLE',
      simpleThresholdDetails: { thresholdValue: 50.5, hysteresis },
    },
  });
  const createThreshold = async (...given: Parameters<typeof thresholdOf>) =>
    (await stack.api.expect(201, 'POST', THRESHOLDS, thresholdOf(...given))).body;
  const reportsOf = async (job: any) => (await stack.api.get(job._links.self.href)).reports ?? [];
  const contentsOf = async (job: any) =>
    Promise.all((await reportsOf(job)).map(({ href }: any) => stack.api.get(href)));
  const valuesOf = ({ entries }: any) =>
    entries.map((entry: any) => entry.performanceValues.map(({ value }: any) => value));
  const pushed = (values: unknown[], objectInstanceId = id) => {
    const performanceValues = values.map((value) => ({ timeStamp: new Date(clock++).toISOString(), value }));
    return { entries: [{ objectInstanceId, performanceMetric: 'Gold', performanceValues }] };
  };
  const push = (job: any, body: object, status = 201) =>
    stack.api.expect(status, 'POST', `/vnfpm/v1/ext/pm_jobs/${job.id}/reports`, body);
  const crossings = (mail: any[]) =>
    mail.map((one) => `${one.crossingDirection} ${one.subObjectInstanceId} ${one.performanceValue}`);

  /** Makes an hourly job half an hour old, and returns its start. The server's own clock then finds nothing due. */
  async function age(job: any) {
    const start = Date.now() - 30 * MINUTE;
    await scene.store.pmJobs.updateOne(
      { _id: job.id },
      { $set: { createdAt: new Date(start), dueAt: new Date(start + HOUR) } },
    );
    return start;
  }

  it('reports the mean of each collection period, once, though several processes try', async () => {
    const subscription = await scene.subscribe(SUBSCRIPTIONS, {
      notificationTypes: 'PerformanceInformationAvailableNotification',
    });
    const [job, named] = [await createJob(), await createJob({ performanceMetric: ['cpu_load', 'Gold'] })];
    const start = await age(job);
    await age(named);
    const at = (minutes: number) => ({ time: start + minutes * MINUTE });
    const batch = [
      ...[
        sample(99, at(-1)),
        sample(10, at(1)),
        sample(21, at(2)),
        sample(40, at(11)),
        sample(7, { ...at(1), vnfcId: 'b' }),
      ],
      sample(1, { ...at(1), eventName: 'VM_ALIVE', collectorType: 'ICMPPing' }),
    ];
    await Promise.all([record(...batch), record(...batch)]);
    await record(sample(20, at(12)));
    await Promise.all([1, 2, 3].map(() => reportDueJobs(scene, start + 61 * MINUTE)));

    const [listed, ...more] = await reportsOf(job);
    expect(more).to.deep.equal([]);
    expectShape(PmJob, await stack.api.get(job._links.self.href));
    const { body: report, text } = await stack.api.expect(200, 'GET', listed.href);
    expectShape(PerformanceReport, report);
    expect(listed.fileSize).to.equal(text.length);
    expect(valuesOf(report)).to.deep.equal([[1], [15.5, 30], [7]]);
    expect(report.entries[1]).to.include({ objectType: VNFD, objectInstanceId: id, subObjectInstanceId: 'a' });
    expect(report.entries[1].performanceValues[0].timeStamp).to.equal(new Date(start + 10 * MINUTE).toISOString());
    const [{ entries }] = await contentsOf(named);
    expect(entries.map((entry: any) => entry.performanceMetric)).to.deep.equal(['cpu_load', 'cpu_load']);

    const mail = (await subscription.mail()).filter(({ _links }: any) => _links.pmJob.href === job._links.self.href);
    expect(mail).to.have.length(1);
    expect(mail[0]._links).to.deep.include({
      performanceReport: { href: listed.href },
      objectInstance: job._links.objects[0],
    });
    expect(await scene.store.pmReportParts.countDocuments({ jobId: job.id })).to.equal(1);
    expect(await scene.store.pmValues.countDocuments({ jobId: job.id })).to.equal(0);
    expect((await stack.api.get(`${PM_JOBS}?id=${job.id}`))[0]).not.to.have.property('reports');
    expect((await stack.api.get(`${PM_JOBS}?id=${job.id}&all_fields`))[0].reports).to.deep.equal([listed]);
  });

  it('puts a late sample into the next report, and skips the empty periods of an outage', async () => {
    const job = await createJob();
    const start = await age(job);
    await reportDueJobs(scene, start + 61 * MINUTE);
    await record(sample(5, { time: start + MINUTE }));
    for (let pass = 0; pass < 4; pass++) await reportDueJobs(scene, start + 20 * HOUR + MINUTE);
    expect((await contentsOf(job)).map(valuesOf)).to.deep.equal([[], [[5]], []]);
  });

  it('ends a job at its boundary, with a last report', async () => {
    const end = Date.now() + 10 * MINUTE;
    const job = await createJob({ reportingBoundary: new Date(end).toISOString() });
    await record(sample(3, { time: Date.now() }));
    for (let pass = 0; pass < 3; pass++) await reportDueJobs(scene, end + 5 * HOUR);
    expect((await contentsOf(job)).map(valuesOf)).to.deep.equal([[[3]]]);
  });

  it('keeps jobs, sums and the side of a threshold over a restart, and reports by itself', async () => {
    const subscription = await scene.subscribe(SUBSCRIPTIONS, { notificationTypes: ['ThresholdCrossedNotification'] });
    await createThreshold('CPU_LOAD');
    const job = await createJob({ collectionPeriod: 1, reportingPeriod: '1' });
    const hourly = await createJob();
    const available = await scene.subscribe(SUBSCRIPTIONS, only(id));
    await record(sample(90, { time: Date.now() }));
    await stack.restart();
    await record(sample(92, { time: Date.now() }), sample(1, { time: Date.now() + 1 }));
    expect(crossings(await subscription.mail())).to.deep.equal(['UP a 90', 'DOWN a 1']);
    const reports = async () => (await available.mail()).flatMap(({ _links }: any) => _links.performanceReport ?? []);
    await until('a report', async () => (await reports()).length > 0);
    await stack.api.expect(204, 'DELETE', job._links.self.href);
    await reportDueJobs(scene, Date.now() + 61 * MINUTE);
    expect((await contentsOf(hourly)).map(valuesOf)).to.deep.equal([[[61]]]);
  });

  it('tells of each crossing once, with hysteresis, for each VNFC', async () => {
    const subscription = await scene.subscribe(SUBSCRIPTIONS, only(id));
    const threshold = await createThreshold('CPU_LOAD');
    expectShape(Threshold, threshold);
    expect(await stack.api.get(`${THRESHOLDS}?objectInstanceId=${id}`)).to.deep.equal([threshold]);
    const twin = { eventName: 'VM_UNDERLOADED' };
    const batch = [10, 55, 55.5, 90, 46, 60, 45.5, 10, 55].flatMap((value) => [sample(value), sample(value, twin)]);
    await Promise.all([record(...batch), record(...batch)]);
    await record(
      sample(50, { vnfcId: 'b' }),
      sample(2, { vnfcId: 'b' }),
      sample(99, { eventName: 'X', collectorType: 'DISK' }),
    );

    const mail = await subscription.mail();
    expect(crossings(mail)).to.deep.equal(['UP a 55.5', 'DOWN a 45.5', 'DOWN b 2']);
    expect(mail[0]).to.include({ thresholdId: threshold.id, objectInstanceId: id, performanceMetric: 'CPU_LOAD' });
    expect(mail[0]._links).to.deep.include({
      threshold: threshold._links.self,
      objectInstance: threshold._links.object,
    });
    await stack.api.expect(204, 'DELETE', threshold._links.self.href);
    await stack.api.refused(404, 'GET', threshold._links.self.href);
    await record(sample(99));
    expect(await subscription.mail()).to.have.length(3);
  });

  it('takes a pushed report, notifies it and checks it against thresholds', async () => {
    const subscription = await scene.subscribe(`/ve_vnfm${SUBSCRIPTIONS}`);
    const job = await createJob({ performanceMetric: null, performanceMetricGroup: ['VIP'] });
    await createThreshold('Gold', 0);
    const { body, headers } = await push(job, pushed([50.5, 50.5, { größe: 1 }, '7']));
    expectShape(PerformanceReport, body);
    expect(await stack.api.get(headers.get('location')!)).to.deep.equal(body);
    expect(body.entries[0].objectType).to.equal(VNFD);

    const [up, down, available, ...more] = await subscription.mail();
    expect(crossings([up, down, ...more])).to.deep.equal(['UP undefined 50.5', 'DOWN undefined 7']);
    expect(available._links.performanceReport.href).to.contain('/ve_vnfm/vnfpm/');
    expect(await stack.api.get(available._links.performanceReport.href)).to.deep.equal(body);
    expect((await push(job, pushed([1], 'other'), 422)).body.detail).to.contain('not in this job: other');
    expect((await push(job, pushed([undefined]), 422)).body.detail).to.contain('value is missing');
    await push({ id: 'none' }, pushed([1]), 404);
  });

  it('serves a report that is stored in several parts', async () => {
    const job = await createJob();
    const start = await age(job);
    await record(
      ...Array.from({ length: 300 }, (_, n) => sample(n, { vnfcId: `${n}`.padStart(4000, 'x'), time: start })),
    );
    await reportDueJobs(scene, start + 61 * MINUTE);
    expect(await scene.store.pmReportParts.countDocuments({ jobId: job.id })).to.equal(2);
    expect((await contentsOf(job))[0].entries).to.have.length(300);
  });

  it('drops reports that are too many, have expired or have lost their job', async () => {
    const { store } = scene;
    const job = await createJob();
    const parts = () => store.pmReportParts.countDocuments({ jobId: job.id });
    const first = (await push(job, pushed([0]))).headers.get('location')!;
    for (const value of [1, 2, 3, 4, 5]) await push(job, pushed([value]));
    expect((await contentsOf(job)).flatMap(valuesOf).flat()).to.deep.equal([1, 2, 3, 4, 5]);
    expect(await stack.api.refused(404, 'GET', first)).to.contain('expired');
    expect(await parts()).to.equal(5);

    await tidyPerformance(store, new Date(Date.now() + 49 * HOUR));
    expect([await reportsOf(job), await parts()]).to.deep.equal([[], 0]);
    await push(job, pushed([6]));
    await stack.api.expect(204, 'DELETE', job._links.self.href);
    await stack.api.refused(404, 'DELETE', job._links.self.href);
    expect(await parts()).to.equal(0);
  });

  it('refuses jobs and thresholds that cannot work', async () => {
    const cases: [string, object, string][] = [
      [PM_JOBS, jobOf({ performanceMetric: [] }), 'must name a performanceMetric'],
      [PM_JOBS, jobOf({ reportingPeriod: 700 }), 'multiple of collectionPeriod'],
      [PM_JOBS, jobOf({ collectionPeriod: 0 }), 'at least 1'],
      [PM_JOBS, jobOf({ collectionPeriod: 1, reportingPeriod: 86_400 }), 'at most 10000 times'],
      [PM_JOBS, jobOf({ reportingBoundary: '2001-01-01T00:00:00Z' }), 'has passed'],
      [PM_JOBS, jobOf({}, [id, 'none']), 'no VNF instance: none'],
      [THRESHOLDS, thresholdOf('CPU', -1), 'hysteresis must be at least 0'],
      [THRESHOLDS, thresholdOf('CPU', 1, 'none'), 'no VNF instance: none'],
    ];
    for (const [path, body, detail] of cases)
      expect(await stack.api.refused(422, 'POST', path, body)).to.contain(detail);
  });

  it('shows each KPI as an indicator, the mean of the VNFCs that still report, and tells of its changes', async () => {
    const { api } = stack;
    const subscription = await scene.subscribe(`${INDICATORS}/subscriptions`, { indicatorIds: ['VM_OVERLOADED'] });
    expect(await api.get(`/vnfind/v1/subscriptions/${subscription.id}`)).to.include({ id: subscription.id });
    await record(sample(10), sample(30, { vnfcId: 'b' }), sample(1, { eventName: 'VM ALIVE/1' }));
    await record(sample(10));
    await record(sample(20));

    const indicators = await api.get((await api.instance(id))._links.indicators.href);
    expect(indicators.map((one: any) => [one.id, one.value])).to.deep.equal([
      ['VM ALIVE/1', 1],
      ['VM_OVERLOADED', 25],
    ]);
    expectShape(VnfIndicator, indicators[0]);
    expect(await api.get(indicators[0]._links.self.href)).to.deep.equal(indicators[0]);
    expect(await api.get(`${INDICATORS}?filter=(gt,value,2);(eq,name,VM_OVERLOADED)`)).to.deep.equal([indicators[1]]);
    expect(await api.get(`/ve_vnfm${INDICATORS}`)).to.have.length(2);
    await api.refused(404, 'GET', `${INDICATORS}/${id}/none`);
    await api.refused(404, 'GET', `${INDICATORS}/none`);

    await record(sample(20, { time: clock + 10 * MINUTE }));
    const mail = await subscription.mail();
    expect(mail.map(({ value }: any) => value)).to.deep.equal([20, 25, 20]);
    expect(mail[0]).to.include({ vnfIndicatorId: 'VM_OVERLOADED', vnfInstanceId: id });
  });

  it('keeps only a KPI’s recent samples', async () => {
    await record(sample(-1, { vnfcId: 'b' }), ...Array.from({ length: 300 }, (_, n) => sample(n)), sample(NaN));
    const { recent, latest } = await getKpi(scene.store, id, 'VM_OVERLOADED');
    expect(recent.map(({ value }) => value)).to.deep.equal(Array.from({ length: 60 }, (_, n) => 240 + n));
    expect(latest.find(({ vnfcId }) => vnfcId === 'b')).to.include({ value: -1 });
  });

  it('drops the indicators of a terminated VNF, and the jobs and thresholds of a deleted one', async () => {
    const { api } = stack;
    const other = await api.create(VNFD);
    const [, shared] = [await createJob(), await createJob({}, [id, other])];
    await createThreshold('CPU');
    await record(sample(1, { time: Date.now() }));
    await tidyPerformance(scene.store);
    expect(await api.get(INDICATORS)).to.have.length(1);
    await api.terminate(id);
    await tidyPerformance(scene.store);
    expect([(await api.get(INDICATORS)).length, (await api.get(THRESHOLDS)).length]).to.deep.equal([0, 1]);

    await api.expect(204, 'DELETE', `${INSTANCES}/${id}`);
    await tidyPerformance(scene.store);
    expect([await api.get(PM_JOBS), await api.get(THRESHOLDS)]).to.deep.equal([[shared], []]);
    await reportDueJobs(scene, Date.now() + 61 * MINUTE);
    expect(await contentsOf(shared)).to.deep.equal([{ entries: [] }]);
    expect(await scene.store.pmValues.countDocuments()).to.equal(0);
  });
});
