import type { Services } from '../../clients/services.js';
import type { Layout, Resource, Shape } from '../../planning/layout.js';
import { migrationOf, watchesOf, type Watch } from '../../planning/watches.js';
import { NO_AGENT } from '../../schemas/monitoring.js';
import { resolveAgent } from '../../store/agents.js';
import { probeOf } from '../../vnfd/collectors.js';
import type { Flavour } from '../../vnfd/model.js';

/** Finds the agents that a flavour's KPIs name. With `strict`, a KPI that could never be sampled is refused. */
export async function resolveMonitoring(
  { store, settings }: Services,
  flavour: Flavour,
  shape: Shape,
  strict: boolean,
): Promise<Shape['monitoring']> {
  const kpis = flavour.vdus.flatMap(({ kpis = [] }) => kpis).filter(({ agent }) => agent !== NO_AGENT);
  if (kpis.length === 0) return shape.monitoring;
  for (const { collector } of strict ? kpis : []) probeOf(collector, settings['monitoring.metrics']);
  if (migrationOf(shape) !== undefined) return shape.monitoring;
  const agents = [];
  for (const uri of new Set(kpis.flatMap(({ agent }) => agent ?? []))) {
    const known = shape.monitoring?.agents.find((one) => one.uri === uri);
    agents.push(known ?? { uri, name: await resolveAgent(store, uri) });
  }
  return { ...shape.monitoring, agents, migrated: undefined };
}

export async function watched(
  { descriptors, settings }: Services,
  { descriptorId }: { descriptorId: string },
  layout: Layout,
  resources: Resource[],
  vnfcId?: string,
): Promise<Watch[]> {
  const flavour = (await descriptors.get(descriptorId)).flavour(layout.flavourId, layout.inputs);
  const metrics = settings['monitoring.metrics'];
  return watchesOf(flavour, layout, resources, { metrics, vnfcId });
}

export function bootupMs({ settings }: Services, { rules }: Pick<Watch, 'rules'>): number {
  // A bootup_time of 0 sets no limit of its own.
  return (rules.bootupSeconds || settings['monitoring.bootupSeconds']) * 1000;
}
