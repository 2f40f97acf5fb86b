import { listOf } from '../../schemas/errors.js';
import type { PlacementRule } from '../model.js';
import type { Element, Topology } from '../tosca/topology.js';

const SCOPES = ['nfvi_node', 'zone', 'zone_group', 'nfvi_pop'] as const;
const OTHER_SCOPES = ['network_link_and_node', 'container_namespace', 'cis_node'] as const;
const PLACED = ['Vdu.Compute', 'VnfVirtualLink', 'Vdu.VirtualBlockStorage'] as const;

/** SOL001 6.10.10. */
export function readPlacementRules(topology: Topology): PlacementRule[] {
  const members = new Map(
    topology
      .all('PlacementGroup')
      .map((group) => [group, topology.referred(group.body.get('members').items(), ...PLACED)]),
  );
  const rules = new Map<string, PlacementRule>();
  for (const policy of topology.all('AffinityRule', 'AntiAffinityRule')) {
    const targets = topology
      .referred(policy.body.get('targets').required().items(), 'PlacementGroup', ...PLACED)
      .flatMap((target) => members.get(target) ?? [target]);
    topology.findings.spend(topology.file, targets.length * (rules.size + 1));
    const rule = readRule(policy, [...new Set(targets)]);
    if (!rule) continue;
    if (rules.has(rule.id)) policy.body.fault('is the name of two placement rules. Rename one.');
    for (const earlier of rules.values()) warnOfContradiction(policy, rule, earlier);
    rules.set(rule.id, rule);
  }
  return [...rules.values()];
}

function readRule(policy: Element, targets: Element[]): PlacementRule | undefined {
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
  return { id: policy.id, policy: policy.kind === 'AffinityRule' ? 'affinity' : 'anti-affinity', scope, vduIds };
}

/** VMs that share a host also share its zone, so affinity contradicts anti-affinity of the same or a wider scope. */
function warnOfContradiction(policy: Element, rule: PlacementRule, earlier: PlacementRule): void {
  if (rule.policy === earlier.policy) return;
  const [together, apart] = rule.policy === 'affinity' ? [rule, earlier] : [earlier, rule];
  const kept = new Set(together.vduIds);
  const shared = apart.vduIds.filter((id) => kept.has(id));
  if (shared.length > 1 && SCOPES.indexOf(together.scope) <= SCOPES.indexOf(apart.scope)) {
    policy.body.warn(`contradicts ${earlier.id} about ${listOf(shared)}, so only one of them can hold. Remove one.`);
  }
}
