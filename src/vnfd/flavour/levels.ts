import { listOf } from '../../schemas/errors.js';
import { LIMITS } from '../limits.js';
import type { Aspect, Flavour, Level, Vdu } from '../model.js';
import type { Topology } from '../tosca/topology.js';
import type { Value } from '../tosca/value.js';
import { checkTotal, countsAt, targetVdus } from './scaling.js';
import { sparse } from './sparse.js';

/** SOL001 6.10.1, 6.10.2. A VDU's size is that of its level policy, else the one that the scale levels give. */
export function readLevels(
  topology: Topology,
  vdus: Vdu[],
  aspects: Aspect[],
): Pick<Flavour, 'levels' | 'defaultLevelId'> {
  const policies = topology.all('InstantiationLevels');
  const declared = new Map(policies.flatMap(({ properties }) => properties.get('levels').entries()));
  const ids = [...declared.keys()];
  const stated = readStatedCounts(topology, ids);
  const scaled = scaledVdus(aspects);

  const levels = [...declared].map(([id, level]): Level => {
    topology.checkName(id, level);
    const scaleLevels = readScaleLevels(level.get('scale_info'), aspects);
    const implied = countsAt(scaleLevels, vdus, aspects, topology);
    const counts = vdus.map((vdu): [string, number] => {
      const byScale = implied.get(vdu.id) ?? vdu.initial;
      const count = stated.get(id)?.get(vdu.id) ?? byScale;
      if (count < vdu.min || count > vdu.max) {
        level.fault(`asks for ${count} of ${vdu.id}, outside its vdu_profile. Change the level or the profile.`);
      } else if (scaled.has(vdu.id) && Math.abs(count - byScale) > 0) {
        level.warn(`asks for ${count} of ${vdu.id}, though its scale levels imply ${byScale}. Make them agree.`);
      }
      return [vdu.id, count];
    });
    checkTotal(
      counts.map(([, count]) => count),
      `The level ${id}`,
      topology,
    );
    return { id, scaleLevels, vduCounts: Object.fromEntries(counts) };
  });

  const defaultLevel = policies.map(({ properties }) => properties.get('default_level')).find(({ isGiven }) => isGiven);
  const defaultId = defaultLevel?.text();
  if (defaultId !== undefined && !declared.has(defaultId)) defaultLevel?.reject(`one of the levels: ${listOf(ids)}`);
  return sparse({ levels, defaultLevelId: defaultId ?? (ids.length === 1 ? ids[0] : undefined) });
}

function readScaleLevels(scaleInfo: Value, aspects: Aspect[]): Record<string, number> {
  const maxLevels = new Map(aspects.map(({ id, maxLevel }) => [id, maxLevel]));
  const scaleLevels = new Map(aspects.map(({ id }) => [id, scaleInfo.isUnknown ? NaN : 0]));
  for (const [id, info] of scaleInfo.entries()) {
    const max = maxLevels.get(id);
    if (max === undefined) info.fault(`is not an aspect. Name one of: ${listOf(maxLevels.keys())}.`);
    else scaleLevels.set(id, info.get('scale_level').requiredInteger(0, Number.isNaN(max) ? LIMITS.scaleLevel : max));
  }
  return Object.fromEntries(scaleLevels);
}

/** By level, then by VDU. */
function readStatedCounts(topology: Topology, levelIds: string[]): Map<string, Map<string, number>> {
  const byLevel = new Map(levelIds.map((id) => [id, new Map<string, number>()]));
  for (const policy of topology.all('VduInstantiationLevels')) {
    const targets = targetVdus(policy, topology);
    for (const [levelId, level] of policy.properties.get('levels').required().entries()) {
      topology.findings.spend(topology.file, targets.length);
      const counts = byLevel.get(levelId);
      if (!counts) level.fault(`is not a level that InstantiationLevels defines. Name one of: ${listOf(levelIds)}.`);
      const count = level.get('number_of_instances').requiredInteger(0, LIMITS.vnfcs);
      for (const { id } of targets) counts?.set(id, count);
    }
  }
  return byLevel;
}

function scaledVdus(aspects: Aspect[]): Set<string> {
  return new Set(aspects.flatMap(({ steps }) => [...new Set(steps)]).flatMap((step) => Object.keys(step)));
}
