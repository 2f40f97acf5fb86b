import type { PortOptions, SecurityGroup, SecurityRule } from '../model.js';
import type { Element, Topology } from '../tosca/topology.js';
import { sparse, unlessEmpty } from './sparse.js';

const LAST_PORT = 65_535;
const WITH_PORTS = /^(tcp|udp|sctp|dccp|udplite|6|17|33|132|136)$/;

/** The `SecurityGroupRule` policies of a flavour (SOL001 6.10.13), and the groups that they come to. */
export class Security {
  private readonly groupsByRules = new Map<string, SecurityGroup>();
  private readonly groupIds = new Set<string>();
  private readonly policiesByTarget = new Map<Element, Policy[]>();

  constructor(topology: Topology) {
    for (const element of topology.all('SecurityGroupRule')) {
      const policy = readPolicy(element);
      const references = element.body.get('targets').items();
      if (references.length === 0) element.body.warn('is not applied: it has no targets. Name connection points.');
      for (const target of topology.referred(references, 'VduCp', 'VnfExtCp', 'VipCp', 'Vdu.Compute')) {
        const policies = this.policiesByTarget.get(target) ?? [];
        policies.push(policy);
        this.policiesByTarget.set(target, policies);
      }
    }
  }

  /** Those that `groupsOf` has given out. */
  get groups(): SecurityGroup[] {
    return [...this.groupsByRules.values()];
  }

  isAimedAt(nodes: Element[]): boolean {
    return nodes.some((node) => this.policiesByTarget.has(node));
  }

  /**
   * For the port that these nodes stand for. All its rules go in one group, since a second group would bring the
   * VIM's default egress rules back.
   */
  groupsOf(nodes: Element[]): Pick<PortOptions, 'vimSecurityGroups' | 'securityGroupIds'> {
    const policies = [...new Set(nodes.flatMap((node) => this.policiesByTarget.get(node) ?? []))];
    nodes[0]?.body.spend(policies.length);
    const [first] = policies.filter(({ rule }) => rule);
    const rules = new Map(policies.flatMap(({ rule }) => (rule ? [[JSON.stringify(rule), rule] as const] : [])));
    return {
      vimSecurityGroups: unlessEmpty([...new Set(policies.flatMap(({ existing }) => existing))]),
      securityGroupIds: first && [this.groupFor(first.id, rules).id],
    };
  }

  private groupFor(name: string, rules: Map<string, SecurityRule>): SecurityGroup {
    const key = [...rules.keys()].sort().join();
    const id = this.groupIds.has(name) ? `${name}#${this.groupIds.size + 1}` : name;
    const group = this.groupsByRules.get(key) ?? { id, rules: [...rules.values()] };
    this.groupsByRules.set(key, group);
    this.groupIds.add(group.id);
    return group;
  }
}

interface Policy {
  id: string;
  existing: string[];
  rule?: SecurityRule;
}

/** Cisco writes `group_name` beside `type`, though its own type declares it as a property. */
function readPolicy(element: Element): Policy {
  const { id, body, properties } = element;
  const name = [body.get('group_name'), properties.get('group_name')].find(({ written }) => written !== undefined);
  if (!name) return { id, existing: [], rule: readRule(element) };
  return { id, existing: name.items().flatMap((item) => item.text() ?? []) };
}

/** What is left out has the default of SOL001: TCP over IPv4, inwards, to every port. */
function readRule({ properties }: Element): SecurityRule {
  const protocol = properties.get('protocol').text()?.toLowerCase() ?? 'tcp';
  if (!/^([a-z][a-z\d-]{0,30}|1?\d?\d|2[0-4]\d|25[0-5])$/.test(protocol)) {
    properties.get('protocol').reject('the name or number of an IP protocol, such as tcp');
  }
  const min = Math.max(1, properties.get('port_range_min').integer(0, LAST_PORT) ?? 0);
  const max = properties.get('port_range_max').integer(0, LAST_PORT) ?? LAST_PORT;
  const hasPorts = WITH_PORTS.test(protocol);
  if (hasPorts && min > max) properties.get('port_range_max').reject(`a port from ${min} to ${LAST_PORT}`);
  return sparse<SecurityRule>({
    direction: properties.get('direction').choice(['ingress', 'egress'] as const) ?? 'ingress',
    etherType: properties.get('ether_type').choice(['IPv4', 'IPv6'] as const) ?? 'IPv4',
    protocol: protocol === 'any' ? undefined : protocol,
    ports: hasPorts && (min > 1 || max < LAST_PORT) ? { min, max } : undefined,
  });
}
