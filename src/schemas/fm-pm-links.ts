import type { Link } from './links.js';

const link = (start: string, ...steps: string[]): Link => ({
  href: [start, ...steps.map(encodeURIComponent)].join('/'),
});

/** Responses and notifications both take them from here. */
export const fmPmLinks = {
  alarm: (apiRoot: string, id: string): Link => link(`${apiRoot}/vnffm/v1/alarms`, id),
  job: (apiRoot: string, id: string): Link => link(`${apiRoot}/vnfpm/v1/pm_jobs`, id),
  report: (apiRoot: string, jobId: string, id: string): Link =>
    link(`${apiRoot}/vnfpm/v1/pm_jobs`, jobId, 'reports', id),
  threshold: (apiRoot: string, id: string): Link => link(`${apiRoot}/vnfpm/v1/thresholds`, id),
  indicators: (apiRoot: string, instanceId: string): Link => link(`${apiRoot}/vnfind/v1/indicators`, instanceId),
  indicator: (apiRoot: string, instanceId: string, id: string): Link =>
    link(`${apiRoot}/vnfind/v1/indicators`, instanceId, id),
};
