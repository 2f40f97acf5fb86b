import type { Catalogue } from '../clients/nfvo/catalogue.js';
import type { Lifecycle } from '../lifecycle/context.js';
import type { RemoteAgents } from '../monitoring/desk/remote-agents.js';

export interface Api extends Lifecycle {
  /** The usual start of its links. A request's own is in its `Root`. */
  apiRoot: string;
  /** The page of a workflow in the Temporal UI. */
  workflowPage?: (workflowId: string) => string;
  /** Absent when an outside NFVO holds the packages. */
  catalogue?: Catalogue;
  agents: RemoteAgents;
  /** The metrics, in Prometheus's text format. */
  scrape: () => Promise<string>;
}
