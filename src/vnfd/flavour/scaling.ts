import { listOf } from '../../schemas/errors.js';
import { LIMITS } from '../limits.js';
import type { Aspect, Vdu } from '../model.js';
import type { Element, Topology } from '../tosca/topology.js';
import type { Value } from '../tosca/value.js';

/** Vendors write a huge maximum for "no limit". What counts against our limit is the size that can be reached. */
const LARGEST_MAXIMUM = 2 ** 31 - 1;

type Step = Aspect['steps'][number];

/** The bounds and the initial size of every VDU (SOL001 6.10.8). */
export function readSizes(topology: Topology): (Pick<Vdu, 'min' | 'max' | 'initial'> & { node: Element })[] {
  const initials = new Map<Element, Value>();
  for (const policy of topology.all('VduInitialDelta')) {
    const count = policy.properties.get('initial_delta', 'number_of_instances');
    for (const node of targetVdus(policy, topology)) {
      if (initials.has(node)) policy.body.fault(`is a second initial delta for ${node.id}. Remove one.`);
      initials.set(node, count);
    }
  }
  return topology.all('Vdu.Compute').map((node) => {
    const profile = node.properties.get('vdu_profile');
    const min = profile.get('min_number_of_instances').requiredInteger(0, LIMITS.vnfcs);
    const max = profile.get('max_number_of_instances').requiredInteger(0, LARGEST_MAXIMUM);
    const initial = initials.get(node)?.requiredInteger(0, LIMITS.vnfcs) ?? min;
    if (min > max) profile.fault(`has a minimum of ${min}, above its maximum of ${max}. Correct one of them.`);
    else if (initial < min || initial > max)
      initials.get(node)?.reject(`a size that the vdu_profile of ${node.id} allows`);
    return { node, min, max, initial };
  });
}

/** SOL001 6.10.5, 6.10.6. */
export function readAspects(topology: Topology, vdus: Vdu[]): Aspect[] {
  const declared = new Map(
    topology.all('ScalingAspects').flatMap(({ properties }) => properties.get('aspects').entries()),
  );
  const deltas = readDeltas(topology, [...declared.keys()]);
  const aspects = [...declared].map(([id, aspect]) => {
    topology.checkName(id, aspect);
    const maxLevel = aspect.get('max_scale_level').requiredInteger(0, LIMITS.scaleLevel);
    const steps = readSteps(aspect.get('step_deltas'), maxLevel, deltas.get(id) ?? new Map<string, Step>());
    topology.findings.spend(topology.file, steps.length);
    return { id, maxLevel, steps };
  });

  const largest = countsAt(
    Object.fromEntries(aspects.map(({ id, maxLevel }) => [id, maxLevel])),
    vdus,
    aspects,
    topology,
  );
  const reachable = vdus.map(({ id, max }) => {
    const count = largest.get(id) ?? 0;
    if (count > max) {
      const cause = `The highest scale levels would give ${count} of ${id}, whose maximum is ${max}`;
      topology.findings.warn(
        topology.nodes.get(id)?.properties.get('vdu_profile').where ?? topology.file,
        `${cause}, so they cannot be reached.`,
      );
    }
    return Math.min(count, max);
  });
  checkTotal(reachable, 'At its highest scale levels the flavour', topology);
  return aspects;
}

/** The size of each VDU at these scale levels: its initial size and the steps so far. */
export function countsAt(
  scaleLevels: Record<string, number>,
  vdus: Vdu[],
  aspects: Aspect[],
  { findings, file }: Topology,
): Map<string, number> {
  findings.spend(file, vdus.length + aspects.length);
  const counts = new Map(vdus.map(({ id, initial }) => [id, initial]));
  for (const aspect of aspects) {
    const level = scaleLevels[aspect.id] ?? 0;
    if (Number.isNaN(level) || (level > 0 && aspect.steps.length === 0))
      return new Map(vdus.map(({ id }) => [id, NaN]));
    for (const step of aspect.steps.slice(0, level)) {
      const changes = Object.entries(step);
      findings.spend(file, changes.length + 1);
      for (const [id, added] of changes) counts.set(id, (counts.get(id) ?? 0) + added);
    }
  }
  return counts;
}

export function checkTotal(counts: number[], subject: string, topology: Topology): void {
  const total = counts.reduce((sum, count) => sum + count, 0);
  if (total > LIMITS.vnfcs) {
    topology.findings.fault(
      topology.where('policies'),
      `${subject} has ${total} VNFCs. Keep to ${LIMITS.vnfcs} in one VNF.`,
    );
  }
}

export function targetVdus(policy: Element, topology: Topology): Element[] {
  return topology.referred(policy.body.get('targets').required().items(), 'Vdu.Compute');
}

/** What each delta of each aspect adds. */
function readDeltas(topology: Topology, aspectIds: string[]): Map<string, Map<string, Step>> {
  const byAspect = new Map(aspectIds.map((id) => [id, new Map<string, Step>()]));
  for (const policy of topology.all('VduScalingAspectDeltas')) {
    const aspect = policy.properties.get('aspect');
    const aspectId = !aspect.isGiven && aspectIds.length === 1 ? aspectIds[0] : aspect.requiredText();
    const deltas = aspectId === undefined ? undefined : byAspect.get(aspectId);
    if (aspectId !== undefined && !deltas) aspect.reject(`one of the aspects: ${listOf(aspectIds)}`);
    const targets = targetVdus(policy, topology);
    for (const [deltaId, delta] of policy.properties.get('deltas').required().entries()) {
      topology.findings.spend(topology.file, targets.length);
      const count = delta.get('number_of_instances').requiredInteger(0, LIMITS.vnfcs);
      const step = deltas?.get(deltaId) ?? {};
      for (const { id } of targets) step[id] = count;
      deltas?.set(deltaId, step);
    }
  }
  return byAspect;
}

/** One delta stands for every step. Gives no steps if they are not known. */
function readSteps(stepDeltas: Value, maxLevel: number, deltas: Map<string, Step>): Step[] {
  if (maxLevel === 0) return [];
  const ids = stepDeltas.isGiven ? stepDeltas.items().map((item) => item.requiredText()) : [];
  if (Number.isNaN(maxLevel) || stepDeltas.isUnknown || !ids.every((id) => id !== undefined)) return [];

  if (ids.length === 0 && deltas.size <= 1) {
    if (deltas.size === 0) stepDeltas.warn('is missing and no policy gives a delta, so scaling adds no VNFC.');
    const [only = {}] = deltas.values();
    return Array.from({ length: maxLevel }, () => only);
  }
  if (ids.length !== 1 && ids.length !== maxLevel) {
    stepDeltas.fault(`has ${ids.length} entries for ${maxLevel} steps. Give one for all steps, or one for each.`);
    return [];
  }
  const steps = ids.map((id) => {
    if (!deltas.has(id)) stepDeltas.warn(`names ${id}, which no VduScalingAspectDeltas defines, so it adds no VNFC.`);
    return deltas.get(id) ?? {};
  });
  return Array.from({ length: maxLevel }, (_, level) => steps[level % steps.length] ?? {});
}
