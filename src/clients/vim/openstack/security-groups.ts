import type { z } from 'zod';
import { Problem } from '../../../schemas/errors.js';
import type { SecurityRule } from '../../../vnfd/model.js';
import type { Collection, Found, SecurityGroupSpec } from '../driver.js';
import { checkMarker, markerText } from '../markers.js';
import type { Waiter } from '../waiter.js';
import type { Client } from './client.js';
import { RULE_DESCRIPTION } from './markers.js';
import { NeutronReader, removeOnceReleased, SECURITY_GROUP, SECURITY_RULE, type SecurityGroup } from './neutron.js';
import { isRefusal } from './refusals.js';

type RuleMembers = Omit<z.infer<typeof SECURITY_RULE.shape>, 'id' | 'description'>;

export function securityGroups(client: Client, waiter: Waiter): Collection<SecurityGroupSpec, Found> {
  const reader = new NeutronReader(client, SECURITY_GROUP);

  async function addRule(groupId: string, rule: RuleMembers, signal: AbortSignal): Promise<void> {
    try {
      const members = { ...rule, security_group_id: groupId, description: RULE_DESCRIPTION };
      await client.create(SECURITY_RULE, members, signal);
    } catch (error) {
      if (isRefusal(error, 404) && error.answer.fromService) throw vanished(groupId);
      if (!isRefusal(error, 409) || error.answer.type !== 'SecurityGroupRuleExists') throw error;
    }
  }

  return {
    list: async (owner, signal) => (await reader.list(owner, signal)).map(found),
    find: async (marker, signal) => (await reader.find(marker, signal)).map(found),

    create: async (marker, { name }, signal) =>
      found(await client.create(SECURITY_GROUP, { name, description: markerText(marker) }, signal)),

    async complete(item, { rules }, signal) {
      if (rules.length === 0) return item;
      const present = (await reader.get(item.id, signal))?.security_group_rules;
      if (!present) throw vanished(item.id);
      // Neutron's own go first: a wanted rule that equals one would count as a duplicate, and then be lost with it.
      const unwanted = rules.some(({ direction }) => direction === 'egress')
        ? present.filter(({ direction, description }) => direction === 'egress' && description !== RULE_DESCRIPTION)
        : [];
      for (const { id } of unwanted) await client.remove(SECURITY_RULE, id, signal);
      // Neutron checks the quota before it notices a duplicate, so what is there is not sent again.
      const kept = new Set(present.filter((rule) => !unwanted.includes(rule)).map(keyOf));
      for (const rule of rules.map(membersOf)) if (!kept.has(keyOf(rule))) await addRule(item.id, rule, signal);
      return item;
    },

    async delete(id, marker, signal) {
      const group = await reader.get(id, signal);
      if (!group) return;
      checkMarker('security group', id, group.marker, marker);
      await removeOnceReleased(client, waiter, SECURITY_GROUP, id, signal);
    },
  };
}

function found({ id, marker }: SecurityGroup): Found {
  return { id, uid: marker?.uid, state: 'ready' };
}

function membersOf({ direction, etherType, protocol, ports }: SecurityRule): RuleMembers {
  return { direction, ethertype: etherType, protocol, port_range_min: ports?.min, port_range_max: ports?.max };
}

function keyOf({ direction, ethertype, protocol, port_range_min, port_range_max }: RuleMembers): string {
  return [direction, ethertype, protocol, port_range_min, port_range_max].join();
}

function vanished(id: string): Problem {
  return new Problem(
    'VimError',
    `Security group ${id} has vanished. Find out why on the VIM, then retry the operation.`,
  );
}
