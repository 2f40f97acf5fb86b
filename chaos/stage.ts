import type { Api } from './api.js';
import type { Cluster } from './cluster/cluster.js';
import type { Site } from './cluster/member.js';
import type { Secrets } from './secrets.js';
import type { World } from './world/world.js';

/** What the clients were told, which the checker holds the product to. */
export interface Ledger {
  /** The instances that a 201 or a list named. */
  instances: Set<string>;
  /** Those that are gone by a client's DELETE. */
  deleted: Set<string>;
  /** The occurrences that a 202 named. */
  accepted: Set<string>;
}

/** All that the workload, the faults and the checker share. */
export interface Stage extends Site {
  /** How long a stray resource or an overdue notification may take to be put right, in seconds. */
  grace: number;
  api: Api;
  cluster: Cluster;
  world: World;
  secrets: Secrets;
  ledger: Ledger;
}
