import { Api, SUBSCRIPTIONS } from './api.js';
import { checkRun } from './checker/checker.js';
import { lateRepeats, longestDelay } from './checker/notifications.js';
import { layOutCluster } from './cluster/cluster.js';
import { Dice } from './dice.js';
import { deadVim, rollingRestart } from './drills.js';
import { Journal, type Violation } from './journal.js';
import { Secrets } from './secrets.js';
import type { Stage } from './stage.js';
import { runStorm, type Storm } from './storm.js';
import { Tenant } from './tenant.js';
import { openWorld } from './world/world.js';

export interface RunOptions extends Storm, Pick<Stage, 'folder' | 'patience' | 'grace'> {
  vnfs: number;
  /** The built product: a `dist` folder. */
  product: string;
  /** Use the cloud in `OS_*` in place of the sandbox. */
  cloud: boolean;
  drills: boolean;
  print(line: string): void;
}

export interface Result {
  /** How many there were, by type and by last state. */
  operations: Record<string, number>;
  states: Record<string, number>;
  /** How many hit something, by name. */
  faults: Record<string, number>;
  notifications: { received: number; distinct: number; lateRepeats: number; longestDelaySeconds: number };
  violations: Violation[];
}

const LOOPBACK = '127.0.0.0/8,::1/128';

export async function runChaos(options: RunOptions): Promise<Result> {
  const { folder, patience, grace, cloud } = options;
  const site = { folder, patience, journal: new Journal(folder, options.print) };
  const secrets = new Secrets();
  const login = { name: 'nfvo', password: secrets.make('the API’s password') };
  const world = await openWorld(secrets, cloud);
  const cluster = await layOutCluster(site, options.product, {
    ...world.settings,
    VNFM_EGRESS_ALLOW: (cloud && process.env.VNFM_EGRESS_ALLOW) || LOOPBACK,
    VNFM_ENCRYPTION_KEY: secrets.make('the encryption key'),
    VNFM_SECURITY_USER_NAME: login.name,
    VNFM_SECURITY_USER_PASSWORD: login.password,
    VNFM_LOG_LEVEL: 'debug',
    VNFM_PLACEMENT_SOFT_AFFINITY: 'true',
    // Every fault passes, so on a slow machine too the product is to wait for that.
    VNFM_OPERATION_RETRY_SECONDS: `${patience}`,
    VNFM_OPERATION_SWEEP_DELAY_SECONDS: `${Math.ceil(grace / 4)}`,
  });
  try {
    site.journal.tell(`Starting the cluster in ${folder}`);
    await cluster.start();
    const api = new Api(cluster.apiUrls, login, secrets, site);
    const ledger = { instances: new Set<string>(), deleted: new Set<string>(), accepted: new Set<string>() };
    return await play({ ...site, grace, api, cluster, world, secrets, ledger }, options);
  } finally {
    await cluster.retire();
    await world.close();
  }
}

async function play(stage: Stage, options: RunOptions): Promise<Result> {
  const { api, world, journal } = stage;
  for (const { subscription } of world.subscribers) await api.insist('POST', SUBSCRIPTIONS, subscription, [201, 303]);
  const tenants = Array.from(
    { length: options.vnfs },
    (_, index) => new Tenant(`chaos-${index}`, stage, new Dice(`${options.seed} vnf ${index}`), world.vim),
  );

  const faults = await runStorm(stage, tenants, options);
  if (options.drills) {
    await rollingRestart(stage, tenants);
    await deadVim(stage, tenants, options.seed);
  }
  journal.tell('Terminating and deleting every VNF');
  await Promise.all(tenants.map((tenant) => tenant.leave()));
  journal.tell('Checking the whole run');
  const occurrences = await checkRun(stage);

  const sum = (count: (inbox: (typeof world.subscribers)[number]) => number) =>
    world.subscribers.reduce((total, inbox) => total + count(inbox), 0);
  return {
    operations: tally(occurrences.map(({ operation }) => operation)),
    states: tally(occurrences.map(({ operationState }) => operationState)),
    faults,
    notifications: {
      received: sum(({ received }) => received.length),
      distinct: sum(({ received }) => new Set(received.map(({ id }) => id)).size),
      lateRepeats: sum(lateRepeats),
      longestDelaySeconds: Math.round(Math.max(...world.subscribers.map(longestDelay))),
    },
    violations: journal.violations,
  };
}

function tally(names: string[]): Record<string, number> {
  const counts: Record<string, number> = {};
  for (const name of names) counts[name] = (counts[name] ?? 0) + 1;
  return counts;
}
