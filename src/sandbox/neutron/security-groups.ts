import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import type { Cloud, SecurityGroup, SecurityRule } from '../cloud.js';
import { mayManage, Refusal, timestamp, type Call } from '../service.js';
import { labels, newIdentity, routesOf, rowOf, type Resource } from './resource.js';

export const securityGroups: Resource<SecurityGroup> = {
  kind: 'security_group',
  filters: [],
  table: ({ cloud }) => cloud.securityGroups,
  visible: ({ project }, group) => mayManage(project, group),
  view: ({ cloud }, group) => ({
    ...group,
    stateful: true,
    security_group_rules: rulesOf(cloud, group.id).map(ruleView),
  }),
  create: createGroup,
  remove: removeGroup,
};

const rules: Resource<SecurityRule> = {
  kind: 'security_group_rule',
  filters: ['security_group_id', 'direction', 'ethertype', 'protocol'],
  table: ({ cloud }) => cloud.securityRules,
  visible: ({ project }, rule) => mayManage(project, rule),
  view: (_call, rule) => ruleView(rule),
  create: createRule,
  remove: ({ cloud }, { id }) => cloud.securityRules.remove(id),
};

export const securityGroupRoutes = { ...routesOf(securityGroups), ...routesOf(rules) };

/** A project's group `default`, which is made on first use. It also lets in what its own members send. */
export function defaultGroupOf(cloud: Cloud, project_id: string): SecurityGroup {
  const found = cloud.securityGroups.all().find((group) => group.project_id === project_id && group.name === 'default');
  if (found) return found;
  const identity = { id: randomUUID(), project_id, created_at: timestamp() };
  const group = putGroup(cloud, { ...identity, name: 'default', description: 'Default security group' });
  putOpenRules(cloud, group, { direction: 'ingress', remote_group_id: group.id });
  return group;
}

function createGroup(call: Call, body: unknown): SecurityGroup {
  const wish = z.strictObject(labels).parse(body);
  if (wish.name.toLowerCase() === 'default') {
    throw new Refusal(409, 'Default security group already exists.', 'SecurityGroupDefaultAlreadyExists');
  }
  return putGroup(call.cloud, { ...newIdentity(call), ...wish });
}

function putGroup(cloud: Cloud, group: SecurityGroup): SecurityGroup {
  putOpenRules(cloud, group, { direction: 'egress' });
  return cloud.securityGroups.put(group);
}

function putOpenRules(cloud: Cloud, { id, project_id, created_at }: SecurityGroup, members: object): void {
  for (const ethertype of ['IPv4', 'IPv6']) {
    const rule = NewRule.parse({ ...members, ethertype, security_group_id: id });
    cloud.securityRules.put({ ...rule, id: randomUUID(), name: '', project_id, created_at });
  }
}

function removeGroup({ cloud, project }: Call, { id, name }: SecurityGroup): void {
  if (cloud.ports.all().some((port) => port.security_groups?.includes(id))) {
    throw new Refusal(409, `Security Group ${id} in use.`, 'SecurityGroupInUse');
  }
  if (name === 'default' && !project.admin) {
    throw new Refusal(
      409,
      'Insufficient rights for removing default security group.',
      'SecurityGroupCannotRemoveDefault',
    );
  }
  for (const rule of rulesOf(cloud, id)) cloud.securityRules.remove(rule.id);
  cloud.securityGroups.remove(id);
}

const PortNumber = z.int().min(0).max(65_535).nullable().default(null);
const NewRule = z.strictObject({
  description: labels.description,
  security_group_id: z.string(),
  direction: z.enum(['ingress', 'egress']),
  ethertype: z.enum(['IPv4', 'IPv6']).default('IPv4'),
  protocol: z
    .union([z.string().toLowerCase(), z.int().transform(String)])
    .nullable()
    .default(null),
  port_range_min: PortNumber,
  port_range_max: PortNumber,
  remote_ip_prefix: z.union([z.cidrv4(), z.cidrv6()]).nullable().default(null),
  remote_group_id: z.string().nullable().default(null),
});
type NewRule = z.infer<typeof NewRule>;

const PROTOCOLS = new Map(
  Object.entries({
    ...{ ip: 0, hopopt: 0, icmp: 1, igmp: 2, ipip: 4, tcp: 6, egp: 8, udp: 17, dccp: 33, 'ipv6-encap': 41 },
    ...{ 'ipv6-route': 43, 'ipv6-frag': 44, rsvp: 46, gre: 47, esp: 50, ah: 51, 'ipv6-icmp': 58, icmpv6: 58 },
    ...{ 'ipv6-nonxt': 59, 'ipv6-opts': 60, ospf: 89, vrrp: 112, pgm: 113, sctp: 132, udplite: 136 },
  }),
);
const WITH_PORTS = [6, 17, 33, 132, 136];
/** For these, the two "ports" are a type and a code. */
const ICMP = [1, 58];

function createRule(call: Call, body: unknown): SecurityRule {
  const wish = NewRule.parse(body);
  const group = rowOf(securityGroups, call, wish.security_group_id);
  checkRule(wish);
  const twin = rulesOf(call.cloud, group.id).find((rule) => meaningOf(rule) === meaningOf(wish));
  if (twin) {
    throw new Refusal(409, `Security group rule already exists. Rule id is ${twin.id}.`, 'SecurityGroupRuleExists');
  }
  return call.cloud.securityRules.put({ ...newIdentity(call), ...wish, name: '' });
}

function checkRule({ protocol, ethertype, port_range_min: min, port_range_max: max }: NewRule): void {
  const number = numberOf(protocol);
  if (protocol !== null && !(number <= 255)) {
    throw new Refusal(
      400,
      `Security group rule protocol ${protocol} not supported.`,
      'SecurityGroupRuleInvalidProtocol',
    );
  }
  if (ethertype === 'IPv4' && [43, 44, 58, 59, 60].includes(number)) {
    const message = `Invalid ethertype IPv4 for protocol ${String(protocol)}.`;
    throw new Refusal(400, message, 'SecurityGroupEthertypeConflictWithProtocol');
  }
  if ((min === null && max === null) || ICMP.includes(number)) return;
  if (!WITH_PORTS.includes(number)) {
    const message = `Port ranges are not supported for protocol ${protocol ?? 'any'}.`;
    throw new Refusal(400, message, 'SecurityGroupInvalidProtocolForPort');
  }
  if (!min || !max || min > max) {
    throw new Refusal(
      400,
      'For TCP/UDP protocols, port_range_min must be <= port_range_max',
      'SecurityGroupInvalidPortRange',
    );
  }
}

function numberOf(protocol: string | null): number {
  return PROTOCOLS.get(protocol ?? '') ?? (/^\d+$/.test(protocol ?? '') ? Number(protocol) : NaN);
}

/** A protocol's name and its number make the same rule. */
function meaningOf(rule: NewRule): string {
  const { direction, ethertype, port_range_min, port_range_max, remote_ip_prefix, remote_group_id } = rule;
  return [
    direction,
    ethertype,
    numberOf(rule.protocol),
    port_range_min,
    port_range_max,
    remote_ip_prefix,
    remote_group_id,
  ].join();
}

function rulesOf(cloud: Cloud, groupId: string): SecurityRule[] {
  return cloud.securityRules.all().filter((rule) => rule.security_group_id === groupId);
}

function ruleView({ name, ...rule }: SecurityRule): object {
  return rule;
}
