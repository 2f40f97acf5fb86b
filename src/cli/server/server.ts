import { hostname } from 'node:os';
import { resolve } from 'node:path';
import { apiRoutes, createApp, workerRoutes, type Served } from '../../api/app.js';
import { Authenticator } from '../../api/security/authenticator.js';
import type { Lifecycle } from '../../lifecycle/context.js';
import { keepStandingSubscription } from '../../lifecycle/standing-subscription.js';
import { deliverPromptly } from '../../lifecycle/subscriptions.js';
import { startSweeper } from '../../lifecycle/sweeper.js';
import { startMonitoring } from '../../monitoring/monitoring.js';
import { startUpkeep } from '../../monitoring/pm/upkeep.js';
import { Problem } from '../../schemas/errors.js';
import { carryingIds } from '../../schemas/log-context.js';
import type { Log } from '../../schemas/log.js';
import type { Settings } from '../../schemas/settings.js';
import { publishApiRoot } from '../../store/open-store.js';
import type { DataFolder } from '../data-folder.js';
import type { Backends } from './backends.js';
import { checkExposure, listen } from './listen.js';
import { openServices } from './services.js';
import type { Teardown } from './teardown.js';
import { connectTemporal } from './temporal-client.js';

interface ServerParts {
  settings: Settings;
  log: Log;
  folder: DataFolder;
  backends: Backends;
  teardown: Teardown;
}

export interface Server {
  /** Where it listens: the first of `urls`, which has HTTP's and then HTTPS's. */
  url: string;
  urls: string[];
  temporalUi?: string;
  /** Resolves, with the reason, if a part of it dies. */
  died: Promise<string>;
}

/** Wires the API, the worker and the sweeper, as far as `server.role` asks. `teardown` stops them. */
export async function startServer(parts: ServerParts): Promise<Server> {
  const { settings, folder, backends, teardown } = parts;
  const log = carryingIds(parts.log);
  const role = settings['server.role'];
  const served: Served = {};
  const services = await openServices(settings, log, folder, backends.mongoUri, teardown);
  const authenticator = new Authenticator(services);
  checkExposure(settings, await authenticator.isRequired(), log);
  const { urls, close } = await listen(createApp(served, services), settings, folder.path, teardown);
  const [url = ''] = urls;

  const temporal = await connectTemporal(backends.temporalEnv, settings['temporal.taskQueue'], log, teardown);
  const lifecycle = { ...services, engine: temporal.engine };
  const apiRoot = settings['server.publicUrl']?.replace(/\/+$/, '') ?? url;
  if (role !== 'worker') await publishApiRoot(services.store, apiRoot);
  if (role !== 'worker') await keepStandingSubscription(lifecycle);
  deliverPromptly(lifecycle);

  // An API process never loads the worker's native code.
  const worker =
    role === 'api' ? undefined : await (await import('./worker.js')).startWorker(services, temporal, teardown);
  teardown.add(startSweeper(lifecycle));
  const { agents, scrape, stop } = startMonitoring(lifecycle, `${hostname()}:${resolve(folder.path)}`);
  teardown.add(stop);
  teardown.add(startUpkeep(services));

  const { temporalUi } = backends;
  const workflowPage = temporalUi
    ? (id: string) => `${temporalUi}/namespaces/${temporal.namespace}/workflows/${id}`
    : undefined;
  const routes = role === 'worker' ? workerRoutes : apiRoutes;
  served.routes = routes({ ...lifecycle, apiRoot, workflowPage, agents, scrape }, authenticator);
  served.checkReady = () => checkReady(lifecycle, worker !== undefined);
  // Again, so that requests stop coming before anything that they need is stopped.
  teardown.add(close);
  return { url, urls, temporalUi, died: Promise.race([backends.died, ...(worker ? [worker.died] : [])]) };
}

async function checkReady({ store, engine }: Lifecycle, ownWorker: boolean): Promise<void> {
  const down = (name: string) => (): never => {
    throw new Problem('Unavailable', `${name} cannot be reached. Check that it is running.`);
  };
  const [hasWorker] = await Promise.all([
    engine.hasWorker().catch(down('Temporal')),
    store.ping().catch(down('MongoDB')),
  ]);
  if (!hasWorker && !ownWorker)
    throw new Problem('Unavailable', 'No worker is running. Start one with: vnfm serve --role worker');
}
