import type { Log } from '../schemas/log.js';
import type { Settings } from '../schemas/settings.js';
import type { Store } from '../store/store.js';
import type { Descriptors } from './descriptors.js';
import type { Metrics } from './metrics/metrics.js';
import type { Nfvo } from './nfvo/nfvo.js';
import type { Subscribers } from './subscribers.js';
import type { Vims } from './vim/vims.js';

/** What activities and the lifecycle work with. */
export interface Services {
  settings: Settings;
  log: Log;
  metrics: Metrics;
  store: Store;
  descriptors: Descriptors;
  nfvo: Nfvo;
  vims: Vims;
  subscribers: Subscribers;
}
