import type { Services } from '../clients/services.js';
import { deliver } from './deliver.js';
import { requestGrant } from './grant.js';
import { rememberedIds } from './log-ids.js';
import { look, lookIfPossible } from './look.js';
import { checkModification } from './modification.js';
import { planMonitoring } from './monitors/infra.js';
import { nextPage } from './page.js';
import { plan } from './plan.js';
import { Slots } from './slots.js';
import { enterState, markCancelled, readStatus } from './status.js';
import { runStep } from './steps/run-step.js';
import { supervise } from './supervise.js';
import { sweep } from './sweep.js';

const outside = {
  look,
  lookIfPossible,
  requestGrant,
  plan,
  planMonitoring,
  runStep,
  checkModification,
  deliver,
  sweep,
};
const inside = { readStatus, enterState, markCancelled, nextPage, requestGrant };

/** Functions as a workflow calls them: without their first argument. */
type Bound<T> = {
  [Name in keyof T]: T[Name] extends (first: never, ...rest: infer Args) => infer Result
    ? (...args: Args) => Result
    : never;
};

export type Activities = Bound<typeof outside>;
export type Bookkeeping = Bound<typeof inside>;

/** Arguments and results go into workflow histories, so they hold ids and labels only. */
export function createActivities(services: Services, slots: number): object {
  const shared = { services, slots: new Slots(slots), idsOf: rememberedIds(services.store) };
  return Object.fromEntries(
    Object.entries({ ...outside, ...inside }).map(([name, work]) => [name, supervise(shared, work)]),
  );
}
