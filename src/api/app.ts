import express, { Router, type Express, type RequestHandler } from 'express';
import { Problem } from '../schemas/errors.js';
import { agentInterface } from './agents.js';
import { faultInterface } from './alarms.js';
import { grantInterface, packageInterface } from './built-in-nfvo.js';
import { connectorResources } from './connectors.js';
import { consoleRoutes } from './console.js';
import type { Api } from './context.js';
import { descriptionRoutes } from './description/routes.js';
import { refuseAllButGet, type Interface } from './endpoint.js';
import { indicatorInterface } from './indicators.js';
import { inspectionResources } from './inspection.js';
import { instanceResources } from './instances.js';
import { metricsRoutes } from './metrics.js';
import { monitoringResources } from './monitoring.js';
import { noteRoute, observe } from './observe.js';
import { occurrenceResources } from './occurrences.js';
import { limitRequests } from './overload.js';
import { overviewResources } from './overview.js';
import { performanceInterface } from './performance.js';
import { problemHandler } from './problems.js';
import { refuseForeignOrigin } from './public-address.js';
import { PREFIXES, routerOf } from './router.js';
import type { Authenticator } from './security/authenticator.js';
import { requireLogin, tokenEndpoint } from './security/login.js';
import { limitRate } from './security/rate-limit.js';
import { LCM_SUBSCRIPTIONS, subscriptionResources } from './subscriptions.js';

/** What the port serves. It is opened first, and filled in once the rest of the server has started. */
export interface Served {
  routes?: RequestHandler;
  /** Throws `Unavailable` unless an operation could run. */
  checkReady?: () => Promise<void>;
}

export function createApp(served: Served, services: Pick<Api, 'settings' | 'log' | 'metrics'>): Express {
  const { settings, log } = services;
  const starting = (): never => {
    throw new Problem('Unavailable', 'The server is starting. Try again shortly.', { retryAfterSeconds: 1 });
  };
  const health = Router()
    .use((_request, response, next) => {
      noteRoute(response, '/health', { routine: true });
      next();
    })
    .get('/live', (_request, response) => void response.json({ status: 'live' }))
    .get('/ready', async (_request, response) => {
      await (served.checkReady ?? starting)();
      response.json({ status: 'ready' });
    })
    .all(['/live', '/ready'], refuseAllButGet);

  return express()
    .disable('x-powered-by')
    .disable('etag')
    .set('trust proxy', settings['server.trustedProxies'] ?? false)
    .set('client certificates', settings['server.tls.clientCaFile'] !== undefined)
    .use(observe(services))
    .use((_request, response, next) => {
      response.set('X-Content-Type-Options', 'nosniff');
      next();
    })
    .use('/health', health)
    .use((request, response, next) => (served.routes ?? starting)(request, response, next))
    .use((request) => {
      throw new Problem('NotFound', `There is nothing at ${request.path.slice(0, 200)}. /API lists the resources.`);
    })
    .use(problemHandler(log));
}

/** All that is served, apart from health, metrics, the token endpoint and this table's own description. */
function interfacesOf(api: Api): Interface[] {
  const lifecycle: Interface = {
    name: 'vnflcm',
    versions: ['1.1.1', '1.2.0', '1.3.0', '1.4.0', '1.5.0'],
    sol002: true,
    resources: [
      ...instanceResources(api),
      ...occurrenceResources(api),
      ...subscriptionResources(api, LCM_SUBSCRIPTIONS),
      ...connectorResources(api),
      ...monitoringResources(api),
      ...overviewResources(api),
      ...inspectionResources(api),
    ],
  };
  const assurance = [faultInterface(api), performanceInterface(api), indicatorInterface(api)];
  return [
    lifecycle,
    ...assurance,
    ...(api.catalogue ? [packageInterface(api, api.catalogue)] : []),
    grantInterface(api),
    agentInterface(api),
  ];
}

/** Beside health, a worker serves only its metrics, under the same rules as the API. */
export function workerRoutes(api: Api, authenticator: Authenticator): Router {
  return Router()
    .all('/metrics', refuseForeignOrigin(api), requireLogin(api, authenticator), limitRate(api.settings))
    .use(metricsRoutes(api));
}

export function apiRoutes(api: Api, authenticator: Authenticator): Router {
  const interfaces = interfacesOf(api);
  // ONAP's adapter expects the second spelling.
  const tokenPaths = PREFIXES.flatMap((prefix) => [`${prefix}/oauth2/token`, `${prefix}/oauth/token`]);
  return Router()
    .use(refuseForeignOrigin(api))
    .all(tokenPaths, tokenEndpoint(authenticator))
    .use(consoleRoutes(api))
    .use(requireLogin(api, authenticator), limitRate(api.settings))
    .use(metricsRoutes(api))
    .use(limitRequests(api.settings), routerOf(api, interfaces), descriptionRoutes(api, interfaces))
    .use('/vnfpkgm/v1', (_request, _response, next) => {
      if (!api.catalogue) {
        throw new Problem('NotFound', 'Packages come from the NFVO in nfvo.apiRoot. Onboard them there.');
      }
      next();
    });
}
