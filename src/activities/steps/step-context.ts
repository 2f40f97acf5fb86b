import type { VimDriver } from '../../clients/vim/driver.js';
import type { Resource } from '../../planning/layout.js';
import { Problem } from '../../schemas/errors.js';
import type { Log } from '../../schemas/log.js';
import type { StepDoc } from '../../store/documents.js';
import type { Day0File } from '../../vnfd/model.js';

export interface StepContext {
  step: StepDoc;
  driver: VimDriver;
  signal: AbortSignal;
  log: Log;
  /** The recorded resources among these uids. */
  recorded: (uids: string[]) => Promise<Map<string, Resource>>;
  day0: (digest: string) => Promise<Day0File[]>;
  /** Records a resource before the step is over. */
  note: (resource: Resource) => Promise<void>;
}

export function required(records: Map<string, Resource>, uid: string): Resource {
  const resource = records.get(uid);
  if (resource) return resource;
  throw new Problem('Conflict', `Resource ${uid}, which this step needs, is no longer recorded. Retry the operation.`);
}
