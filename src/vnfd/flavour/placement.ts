import { listOf } from '../../schemas/errors.js';
import type { Placement, PlacementRule } from '../model.js';
import type { Element, Topology } from '../tosca/topology.js';
import type { Value } from '../tosca/value.js';
import { sparse } from './sparse.js';

const SCOPES = ['nfvi_node', 'zone', 'zone_group', 'nfvi_pop'] as const;
const OTHER_SCOPES = ['network_link_and_node', 'container_namespace', 'cis_node'] as const;
const PLACED = ['Vdu.Compute', 'VnfVirtualLink', 'Vdu.VirtualBlockStorage'] as const;
const PLACEMENT_TYPES = ['zone', 'host', 'zone_host', 'affinity', 'anti_affinity', 'anti-affinity'] as const;

/** A rule, with the place that states it. */
type Stated = PlacementRule & { value: Value };

/** SOL001 6.10.10, and Cisco's `placement_type` where it is about the VMs of one VDU. The widest rules come first. */
export function readPlacementRules(topology: Topology): PlacementRule[] {
  const members = new Map(
    topology
      .all('PlacementGroup')
      .map((group) => [group, topology.referred(group.body.get('members').items(), ...PLACED)]),
  );
  const rules = new Map<string, Stated>();
  const add = (rule: Stated | undefined): void => {
    if (!rule) return;
    topology.findings.spend(topology.file, rule.vduIds.length * (rules.size + 1));
    if (rules.has(rule.id)) rule.value.fault('is the name of two placement rules. Rename one.');
    for (const earlier of rules.values()) warnOfContradiction(rule, earlier);
    rules.set(rule.id, rule);
  };
  for (const policy of topology.all('AffinityRule', 'AntiAffinityRule')) {
    const targets = topology
      .referred(policy.body.get('targets').required().items(), 'PlacementGroup', ...PLACED)
      .flatMap((target) => members.get(target) ?? [target]);
    topology.findings.spend(topology.file, targets.length);
    add(readRule(policy, [...new Set(targets)]));
  }
  for (const vdu of topology.all('Vdu.Compute')) add(ruleOfVdu(vdu));

  // A VM joins the first group that wants it, and a wide group can stand in for a narrow one within it.
  const ranked = [...rules.values()].sort((a, b) => b.vduIds.length - a.vduIds.length);
  warnOfSecondGroups(ranked);
  return ranked.map(({ value, ...rule }) => rule);
}

/** Cisco's zone or host for the VMs of a VDU. */
export function readPlacement({ properties }: Element): Placement | undefined {
  const target = properties.get('placement_target');
  const written = properties.get('placement_type');
  const type = written.choice(PLACEMENT_TYPES) ?? 'zone';
  if (type.endsWith('affinity')) {
    if (target.isGiven) target.warn(`is not applied: ${type} holds among the VMs of this VDU alone.`);
    return undefined;
  }
  const strict = properties.get('placement_enforcement').choice(['strict', 'loose']) !== 'loose';
  if (written.isGiven && target.written === undefined) target.required();
  const text = target.text();
  if (text === undefined) return undefined;
  if (type === 'host') return { host: text, strict };
  const [zone, host, rest] = text.split(':').map((part) => part.trim() || undefined);
  if (rest !== undefined || (type === 'zone_host' ? !host : !zone)) {
    target.reject(type === 'zone' ? 'the name of a zone' : 'ZONE:HOST');
  }
  return sparse({ zone, host, strict });
}

function ruleOfVdu({ id, properties }: Element): Stated | undefined {
  const value = properties.get('placement_type');
  const type = value.choice(PLACEMENT_TYPES);
  if (!type?.endsWith('affinity')) return undefined;
  const policy = type === 'affinity' ? type : 'anti-affinity';
  return { id: `${id}-${policy}`, policy, scope: 'nfvi_node', vduIds: [id], value };
}

function readRule(policy: Element, targets: Element[]): Stated | undefined {
  const written = policy.properties
    .get('scope')
    .required()
    .choice([...SCOPES, ...OTHER_SCOPES]);
  const scope = SCOPES.find((candidate) => candidate === written);
  if (written && !scope) policy.body.warn(`is not applied: the scope ${written} is not supported.`);

  const vduIds = targets.filter(({ kind }) => kind === 'Vdu.Compute').map(({ id }) => id);
  const others = targets.filter(({ kind }) => kind !== 'Vdu.Compute').map(({ id }) => id);
  if (others.length > 0) policy.body.warn(`is not applied to ${listOf(others)}: only VDUs are placed.`);
  if (!scope || vduIds.length === 0) return undefined;
  return {
    id: policy.id,
    policy: policy.kind === 'AffinityRule' ? 'affinity' : 'anti-affinity',
    scope,
    vduIds,
    value: policy.body,
  };
}

/** VMs that share a host also share its zone, so affinity contradicts anti-affinity of the same or a wider scope. */
function warnOfContradiction(rule: Stated, earlier: PlacementRule): void {
  if (rule.policy === earlier.policy) return;
  const [together, apart] = rule.policy === 'affinity' ? [rule, earlier] : [earlier, rule];
  const kept = new Set(together.vduIds);
  const shared = apart.vduIds.filter((id) => kept.has(id));
  if (shared.length > 1 && SCOPES.indexOf(together.scope) <= SCOPES.indexOf(apart.scope)) {
    rule.value.warn(`contradicts ${earlier.id} about ${listOf(shared)}, and anti-affinity wins. Remove one of them.`);
  }
}

/** A VM can be in one server group only. Planning gives it to the first anti-affinity rule, else to the first rule. */
function warnOfSecondGroups(rules: Stated[]): void {
  const owners = new Map<string, Stated>();
  for (const policy of ['anti-affinity', 'affinity']) {
    for (const rule of rules.filter((other) => other.scope === 'nfvi_node' && other.policy === policy)) {
      const lost = rule.vduIds.filter((id) => owners.has(id));
      const winners = [...new Set(lost.flatMap((id) => owners.get(id) ?? []))];
      for (const id of rule.vduIds) if (!owners.has(id)) owners.set(id, rule);
      const isCovered = lost.length === rule.vduIds.length && winners.length === 1 && winners[0]?.policy === policy;
      if (lost.length === 0 || isCovered) continue;
      rule.value.warn(
        `is not applied to ${listOf(lost)}: a VM can be in one server group only, which is that of ` +
          `${listOf(winners.map(({ id }) => id))}. Anti-affinity wins, and then the wider rule.`,
      );
    }
  }
}
