import type { Machines } from './machines.js';
import type { Records } from './records.js';
import type { Site } from './site.js';

/** What the collections of one driver share. */
export interface Parts {
  site: Site;
  records: Records;
  machines: Machines;
}
