import type { IpPermission, SecurityGroup } from '@aws-sdk/client-ec2';
import { Problem } from '../../../schemas/errors.js';
import type { SecurityRule } from '../../../vnfd/model.js';
import type { Collection, Found, SecurityGroupSpec } from '../driver.js';
import { markerText } from '../markers.js';
import { byTags, lost } from './collection.js';
import { createUnique } from './create-once.js';
import type { Ec2, Row } from './ec2.js';
import type { Home } from './home.js';
import { SECURITY_GROUP } from './kinds.js';
import { isRefusal, NOT_FOUND, unless } from './refusals.js';
import { tagsFor } from './tags.js';

/** API_IpPermission knows four protocols by name, and the others by their IANA numbers. */
const PROTOCOLS = new Map(
  Object.entries({
    ...{ tcp: 'tcp', udp: 'udp', icmp: 'icmp', icmpv6: 'icmpv6', 'ipv6-icmp': 'icmpv6' },
    ...{ 1: 'icmp', 6: 'tcp', 17: 'udp', 58: 'icmpv6' },
    ...{ igmp: '2', dccp: '33', rsvp: '46', gre: '47', esp: '50', ah: '51', ospf: '89', vrrp: '112' },
    ...{ sctp: '132', udplite: '136' },
  }),
);
const ALL = '-1';

/** API_CreateSecurityGroup, API_DeleteSecurityGroup. A name is unique in its VPC, so it is the marker. */
export function securityGroups(ec2: Ec2, home: Home): Collection<SecurityGroupSpec, Found> {
  /** API_AuthorizeSecurityGroupIngress and …Egress. One rule a call, since a duplicate fails all that come with it. */
  async function add(GroupId: string, rule: SecurityRule, signal: AbortSignal): Promise<void> {
    const action = rule.direction === 'ingress' ? 'AuthorizeSecurityGroupIngress' : 'AuthorizeSecurityGroupEgress';
    const call = (): Promise<object> => ec2.call(action, { GroupId, IpPermissions: [permissionOf(rule)] }, signal);
    await unless(/^InvalidPermission\.Duplicate$/, ec2.patiently(NOT_FOUND, call, signal));
  }

  /** API_RevokeSecurityGroupEgress. A new group lets everything out. */
  async function closeEgress(GroupId: string, rules: SecurityRule[], signal: AbortSignal): Promise<void> {
    for (const etherType of ['IPv4', 'IPv6'] as const) {
      if (rules.some((rule) => rule.etherType === etherType && rule.protocol === undefined)) continue;
      const input = { GroupId, IpPermissions: [permissionOf({ direction: 'egress', etherType })] };
      const revoke = async (): Promise<object> =>
        (await unless(/^InvalidPermission\.NotFound$/, ec2.call('RevokeSecurityGroupEgress', input, signal))) ?? {};
      await ec2.patiently(NOT_FOUND, revoke, signal);
    }
  }

  return {
    ...byTags(ec2, SECURITY_GROUP, found, (GroupId, signal) => ec2.call('DeleteSecurityGroup', { GroupId }, signal)),

    async create(marker, { name }, signal) {
      const input = {
        VpcId: (await home.get(signal)).vpcId,
        GroupName: markerText(marker),
        Description: markerText(marker),
        TagSpecifications: tagsFor('security-group', marker, name),
      };
      const create = async (): Promise<string | undefined> =>
        (await ec2.call('CreateSecurityGroup', input, signal)).GroupId;
      const guard = { duplicate: /^InvalidGroup\.Duplicate$/ };
      return found(await createUnique(ec2, SECURITY_GROUP, marker, guard, create, signal));
    },

    async complete(item, { rules }, signal) {
      const egress = rules.filter(({ direction }) => direction === 'egress');
      try {
        if (egress.length > 0) await closeEgress(item.id, egress, signal);
        for (const rule of rules) await add(item.id, rule, signal);
      } catch (error) {
        throw isRefusal(error, NOT_FOUND) ? lost(SECURITY_GROUP, item.id) : error;
      }
      return item;
    },
  };
}

function found({ id, marker }: Row<SecurityGroup>): Found {
  return { id, uid: marker?.uid, state: 'ready' };
}

/** Why EC2 cannot have this rule. It would take ports with any protocol, and then open them all. */
export function faultOf(rule: SecurityRule): string | undefined {
  const protocol = protocolOf(rule);
  if (protocol === undefined) return `the protocol ${rule.protocol ?? ''} must be given by its number`;
  const { min = 0, max = 65_535 } = rule.ports ?? {};
  const narrowed = min > 1 || max < 65_535;
  return narrowed && !['tcp', 'udp'].includes(protocol) ? 'only TCP and UDP can be limited to ports' : undefined;
}

function protocolOf({ protocol }: SecurityRule): string | undefined {
  if (protocol === undefined) return ALL;
  return PROTOCOLS.get(protocol) ?? (/^\d+$/.test(protocol) ? protocol : undefined);
}

function permissionOf(rule: SecurityRule): IpPermission {
  const fault = faultOf(rule);
  if (fault) throw new Problem('VimError', `In a security rule on AWS EC2, ${fault}. Change the rule.`);
  const IpProtocol = protocolOf(rule) ?? ALL;
  const { min = 0, max = 65_535 } = rule.ports ?? {};
  return {
    IpProtocol,
    // For ICMP these hold the type and the code, and -1 is any.
    ...(IpProtocol !== ALL && { FromPort: -1, ToPort: -1 }),
    ...(['tcp', 'udp'].includes(IpProtocol) && { FromPort: min, ToPort: max }),
    ...(rule.etherType === 'IPv4' ? { IpRanges: [{ CidrIp: '0.0.0.0/0' }] } : { Ipv6Ranges: [{ CidrIpv6: '::/0' }] }),
  };
}
