import { pipeline } from 'node:stream/promises';
import { createJob, deleteJob, getJob, noSuchJob } from '../monitoring/pm/jobs.js';
import { pushReport } from '../monitoring/pm/pushed-reports.js';
import { readReport, unexpired } from '../monitoring/pm/reports.js';
import { createThreshold, deleteThreshold, getThreshold } from '../monitoring/pm/thresholds.js';
import { fmPmLinks } from '../schemas/fm-pm-links.js';
import { links } from '../schemas/links.js';
import * as Pm from '../schemas/performance.js';
import type { PmJobDoc, ThresholdDoc } from '../store/fm-pm-documents.js';
import type { Listing } from '../store/lists.js';
import type { Api } from './context.js';
import type { Call, Endpoint, Interface, Resource } from './endpoint.js';
import { jsonBody } from './json-body.js';
import { listEndpoint } from './lists.js';
import { subscriptionResources } from './subscriptions.js';

/** SOL003 6.4. */
export function performanceInterface(api: Api): Interface {
  const subscriptions = subscriptionResources(api, {
    apiName: 'vnfpm',
    requestName: 'PmSubscriptionRequest',
    request: Pm.PmSubscriptionRequest,
    representation: Pm.PmSubscription,
  });
  return {
    name: 'vnfpm',
    versions: ['1.1.1', '1.2.0'],
    sol002: true,
    resources: [...jobResources(api), ...reportResources(api), ...thresholdResources(api), ...subscriptions],
  };
}

function jobResources(api: Api): Resource[] {
  const { store } = api;
  const listing: Listing<PmJobDoc> = {
    ...{ collection: store.pmJobs, schema: Pm.PmJob },
    ...{ orderBy: 'createdAt', excludedByDefault: ['reports'] },
  };
  const POST: Endpoint = {
    summary: 'Create a PM job',
    body: { schema: Pm.CreatePmJobRequest },
    reply: { status: 201, schema: Pm.PmJob },
    async handle(call, response) {
      const job = await createJob(store, await jsonBody(call.request));
      response.status(201).location(fmPmLinks.job(call.root.url, job._id).href).json(jobView(job, call));
    },
  };
  const GET: Endpoint = {
    summary: 'Read a PM job, with the list of its reports',
    reply: { status: 200, schema: Pm.PmJob },
    async handle(call, response) {
      response.json(jobView(await getJob(store, call.id), call));
    },
  };
  const DELETE: Endpoint = {
    summary: 'Delete a PM job and its reports',
    reply: { status: 204 },
    async handle({ id }, response) {
      if (!(await deleteJob(store, id))) throw noSuchJob(id);
      response.status(204).end();
    },
  };
  return [
    {
      path: '/pm_jobs',
      methods: { GET: listEndpoint(api, { summary: 'List PM jobs', listing, view: jobView }), POST },
    },
    { path: '/pm_jobs/:id', methods: { GET, DELETE } },
  ];
}

function jobView(job: PmJobDoc, { root: { url } }: Call): object {
  const { _id: id, objectInstanceIds, criteria } = job;
  const reports = unexpired(job).map(({ id: reportId, ...report }) => ({
    ...fmPmLinks.report(url, id, reportId),
    ...report,
  }));
  return {
    ...{ id, objectInstanceIds, criteria, reports: reports.length > 0 ? reports : undefined },
    _links: { self: fmPmLinks.job(url, id), objects: objectInstanceIds.map((one) => links.instance(url, one)) },
  };
}

function reportResources(api: Api): Resource[] {
  const GET: Endpoint = {
    summary: 'Read a performance report',
    reply: { status: 200, schema: Pm.PerformanceReport },
    async handle({ id, child }, response) {
      const { fileSize, text } = await readReport(api.store, id, child);
      // With its length, a report that is deleted while it is read cannot pass for a whole one.
      response.strictContentLength = true;
      await pipeline(text, response.type('json').set('Content-Length', String(fileSize)));
    },
  };
  const POST: Endpoint = {
    summary: 'Add the report of an outside collector to a PM job',
    body: { schema: Pm.PushedReport },
    reply: { status: 201, schema: Pm.PerformanceReport },
    async handle({ id: jobId, request, root }, response) {
      const { id, entries } = await pushReport(api, jobId, await jsonBody(request));
      response
        .status(201)
        .location(fmPmLinks.report(root.url, jobId, id).href)
        .json({ entries });
    },
  };
  return [
    { path: '/pm_jobs/:id/reports/:child', methods: { GET } },
    { path: '/ext/pm_jobs/:id/reports', aliases: ['/extension/pm_jobs/:id/reports'], methods: { POST } },
  ];
}

function thresholdResources(api: Api): Resource[] {
  const { store } = api;
  const view = ({ _id: id, objectInstanceId, criteria }: ThresholdDoc, { root: { url } }: Call): object => ({
    ...{ id, objectInstanceId, criteria },
    _links: { self: fmPmLinks.threshold(url, id), object: links.instance(url, objectInstanceId) },
  });
  const list = listEndpoint(api, {
    summary: 'List thresholds',
    listing: { collection: store.thresholds, schema: Pm.Threshold, orderBy: 'createdAt', unread: ['sides'] },
    view,
  });
  const POST: Endpoint = {
    summary: 'Create a threshold',
    body: { schema: Pm.CreateThresholdRequest },
    reply: { status: 201, schema: Pm.Threshold },
    async handle(call, response) {
      const threshold = await createThreshold(store, await jsonBody(call.request));
      response.status(201).location(fmPmLinks.threshold(call.root.url, threshold._id).href).json(view(threshold, call));
    },
  };
  const GET: Endpoint = {
    summary: 'Read a threshold',
    reply: { status: 200, schema: Pm.Threshold },
    async handle(call, response) {
      response.json(view(await getThreshold(store, call.id), call));
    },
  };
  const DELETE: Endpoint = {
    summary: 'Delete a threshold',
    reply: { status: 204 },
    async handle({ id }, response) {
      await deleteThreshold(store, id);
      response.status(204).end();
    },
  };
  return [
    { path: '/thresholds', methods: { GET: list, POST } },
    { path: '/thresholds/:id', methods: { GET, DELETE } },
  ];
}
