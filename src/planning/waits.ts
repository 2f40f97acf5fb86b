import type { HealVnfRequest } from '../schemas/lcm-requests.js';
import type { OperationType } from '../schemas/lcm-states.js';
import type { MetricMappings } from '../schemas/metric-mappings.js';
import type { Flavour } from '../vnfd/model.js';
import type { Layout, Resource } from './layout.js';
import { bootedBy, remediesOf, type Wait } from './liveness.js';
import { watchesOf } from './watches.js';

/** A wait for each VM that is booted on the way to `target`, and has a liveness KPI that is on. */
export function waitsOf(
  operation: OperationType,
  flavour: Flavour,
  before: Resource[],
  target: Layout,
  { metrics, heal }: { metrics?: MetricMappings; heal?: HealVnfRequest },
): Wait[] {
  const watches = watchesOf(flavour, target, [], { metrics });
  const awaited = new Set(
    watches.filter(({ rules, state }) => rules.liveness && state === 'ON').map(({ vnfcId }) => vnfcId),
  );
  return bootedBy(before, target.specs)
    .filter(({ id }) => awaited.has(id))
    .map((spec) => ({ spec, remedies: operation === 'REBOOT' ? [] : remediesOf(flavour, spec, heal) }));
}
