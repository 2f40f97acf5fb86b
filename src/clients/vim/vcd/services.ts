import type { Changes } from './changes.js';
import type { Client } from './client.js';
import type { VApps } from './vapps.js';

/** What each part of the driver works with. */
export interface Services {
  client: Client;
  changes: Changes;
  vApps: VApps;
}
