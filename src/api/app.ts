import express, { Router, type Express, type RequestHandler } from 'express';
import { Problem } from '../schemas/errors.js';
import type { Log } from '../schemas/log.js';
import { grantRoutes, packageRoutes } from './built-in-nfvo.js';
import type { Api } from './context.js';
import { instanceRoutes } from './instances.js';
import { occurrenceRoutes } from './occurrences.js';
import { problemHandler } from './problems.js';
import { resource } from './resource.js';
import { subscriptionRoutes } from './subscriptions.js';

/** What the port serves. It is opened first, and filled in once the rest of the server has started. */
export interface Served {
  routes?: RequestHandler;
  /** Throws `Unavailable` unless an operation could run. */
  checkReady?: () => Promise<void>;
}

export function createApp(served: Served, log: Log): Express {
  const starting = (): never => {
    throw new Problem('Unavailable', 'The server is starting. Try again shortly.', { retryAfterSeconds: 1 });
  };
  const health = Router();
  health.get('/live', (_request, response) => void response.json({ status: 'live' }));
  resource(health, '/ready', {
    async GET(_request, response) {
      await (served.checkReady ?? starting)();
      response.json({ status: 'ready' });
    },
  });

  return express()
    .disable('x-powered-by')
    .disable('etag')
    .use('/health', health)
    .use((request, response, next) => (served.routes ?? starting)(request, response, next))
    .use((request) => {
      const cure =
        'The resources are /vnflcm/v1/vnf_instances, vnf_lcm_op_occs and subscriptions, and /vnfpkgm/v1/vnf_packages.';
      throw new Problem('NotFound', `There is nothing at ${request.path.slice(0, 200)}. ${cure}`);
    })
    .use(problemHandler(log));
}

export function apiRoutes(api: Api): Router {
  const elsewhere: RequestHandler = () => {
    throw new Problem('NotFound', 'Packages come from the NFVO in nfvo.apiRoot. Onboard them there.');
  };
  return Router()
    .use('/vnflcm/v1', instanceRoutes(api), occurrenceRoutes(api), subscriptionRoutes(api))
    .use('/vnfpkgm/v1', api.catalogue ? packageRoutes(api, api.catalogue) : elsewhere)
    .use('/grant/v1', grantRoutes(api));
}
