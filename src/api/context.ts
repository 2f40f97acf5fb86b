import type { Catalogue } from '../clients/nfvo/catalogue.js';
import type { Lifecycle } from '../lifecycle/context.js';
import type { Roots } from '../store/views/occurrence-view.js';

export interface Api extends Lifecycle, Roots {
  /** Absent when an outside NFVO holds the packages. */
  catalogue?: Catalogue;
}
