import { Router } from 'express';
import { METRICS_TYPE } from '../monitoring/scrape.js';
import { Problem } from '../schemas/errors.js';
import type { Api } from './context.js';
import { noteRoute } from './observe.js';
import { authorize, callerOf } from './security/access.js';

/** For Prometheus. It belongs behind the login. */
export function metricsRoutes(api: Api): Router {
  return Router().all('/metrics', async (request, response) => {
    noteRoute(response, '/metrics');
    if (request.method !== 'GET' && request.method !== 'HEAD') {
      response.set('Allow', 'GET');
      throw new Problem('MethodNotAllowed', `This resource does not take ${request.method}. Use GET.`);
    }
    authorize(callerOf(request), 'read', false);
    response.setHeader('Content-Type', METRICS_TYPE).end(await api.scrape());
  });
}
