import { Router } from 'express';
import { METRICS_TYPE } from '../monitoring/scrape.js';
import type { Api } from './context.js';
import { refuseAllButGet } from './endpoint.js';
import { noteRoute } from './observe.js';
import { authorize, callerOf } from './security/access.js';

/** For Prometheus. It belongs behind the login. */
export function metricsRoutes(api: Api): Router {
  return Router().all('/metrics', async (request, response) => {
    noteRoute(response, '/metrics');
    refuseAllButGet(request, response);
    authorize(callerOf(request), 'read', false);
    response.setHeader('Content-Type', METRICS_TYPE).end(await api.scrape());
  });
}
