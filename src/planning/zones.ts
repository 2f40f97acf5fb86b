import { listOf, Problem } from '../schemas/errors.js';
import type { PlacementRule } from '../vnfd/model.js';
import { specsOf, type Spec } from './layout.js';
import { rankedRules } from './placement-rules.js';

export function zoneRules(rules: PlacementRule[]): PlacementRule[] {
  return rankedRules(rules, 'zone');
}

/**
 * Checks the zones of new servers against those that the VIM has, and chooses one wherever a rule needs it and the
 * grant named none. With `soft`, anti-affinity shares zones evenly once each has a member.
 */
export function placeInZones(
  specs: Spec[],
  isNew: (spec: Spec) => boolean,
  rules: PlacementRule[],
  available: string[],
  soft: boolean,
  warn: (message: string) => void,
): Spec[] {
  const servers = specsOf('server', specs);
  const zones = new Map(servers.map(({ id, zone }) => [id, zone]));
  for (const { id, label, templateId, zone, placement } of servers.filter(isNew)) {
    if (zone === undefined || available.includes(zone)) continue;
    const declared = zone === placement?.zone;
    if (declared && !placement.strict) {
      warn(`The VIM has no usable zone "${zone}", so the VMs of ${templateId} are placed elsewhere.`);
      zones.set(id, undefined);
      continue;
    }
    const cure = `Have ${declared ? 'placement_target' : 'the grant'} name one of: ${listOf(available)}.`;
    throw new Problem('VimResourceMissing', `The VIM has no usable zone "${zone}" for ${label}. ${cure}`);
  }

  for (const rule of zoneRules(rules)) {
    const members = servers.filter(({ templateId }) => rule.vduIds.includes(templateId));
    const load = new Map(available.map((zone) => [zone, members.filter(({ id }) => zones.get(id) === zone).length]));
    const unplaced = members.filter((server) => isNew(server) && (zones.get(server.id) ?? server.host) === undefined);
    for (const member of unplaced) {
      const order = rule.policy === 'affinity' ? -1 : 1;
      const [best] = [...load].sort(([, one], [, other]) => order * (one - other));
      if (!best || (rule.policy === 'anti-affinity' && best[1] > 0 && !soft))
        throw tooFewZones(rule, members.length, available);
      zones.set(member.id, best[0]);
      load.set(best[0], best[1] + 1);
    }
  }
  return specs.map((spec) => {
    if (!isNew(spec)) return spec;
    if (spec.kind === 'server') return { ...spec, zone: zones.get(spec.id) };
    return spec.kind === 'volume' ? { ...spec, zone: zones.get(spec.vnfcId) } : spec;
  });
}

function tooFewZones(rule: PlacementRule, members: number, available: string[]): Problem {
  const cause = `Rule ${rule.id} places ${members} VMs by zone, and the VIM has ${available.length}: ${listOf(available)}.`;
  return new Problem('VimResourceMissing', `${cause} Add zones, or set placement.softAffinity to true.`);
}
