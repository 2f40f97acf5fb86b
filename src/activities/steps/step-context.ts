import type { VimDriver } from '../../clients/vim/driver.js';
import type { Resource } from '../../planning/layout.js';
import type { Log } from '../../schemas/log.js';
import type { StepDoc } from '../../store/documents.js';

export interface StepContext {
  step: StepDoc;
  driver: VimDriver;
  signal: AbortSignal;
  log: Log;
  /** The recorded resources among these uids. */
  recorded: (uids: string[]) => Promise<Map<string, Resource>>;
  /** Records a resource before the step is over. */
  note: (resource: Resource) => Promise<void>;
}
