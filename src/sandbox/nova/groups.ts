import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import type { Cloud, Group, Server } from '../cloud.js';
import { exceededLimit } from '../quota.js';
import { mayManage, ok, ownedBy, Refusal, timestamp, type Call, type Reply, type Service } from '../service.js';
import { microversionOf } from './microversion.js';

export const groupRoutes: Service['routes'] = {
  'GET /v2.1/os-server-groups': listGroups,
  'GET /v2.1/os-server-groups/:id': (call) => ok({ server_group: view(call, groupOf(call, call.id)) }),
  'POST /v2.1/os-server-groups': createGroup,
  'DELETE /v2.1/os-server-groups/:id': (call) => {
    call.cloud.groups.remove(groupOf(call, call.id).id);
    return { status: 204 };
  },
};

export function groupOf({ cloud, project }: Call, id: string): Group {
  const group = cloud.groups.get(id);
  if (!group || !mayManage(project, group)) throw new Refusal(404, `Instance group ${id} could not be found.`);
  return group;
}

export function membersOf(cloud: Cloud, group: Group): Server[] {
  return cloud.servers.all().filter(({ groupId }) => groupId === group.id);
}

/** This list alone pages by `offset`, and has no link to the next page. */
function listGroups(call: Call): Reply {
  const query = call.url.searchParams;
  const offset = Number(query.get('offset'));
  const limit = Math.min(Number(query.get('limit')) || Infinity, call.cloud.settings.pageSize);
  const groups = ownedBy(call.project, call.cloud.groups.all()).slice(offset, offset + limit);
  return ok({ server_groups: groups.map((group) => view(call, group)) });
}

function createGroup(call: Call): Reply {
  const { cloud, project } = call;
  const version = microversionOf(call);
  const name = z.string().min(1).max(255);
  const policy = z.enum([
    'affinity',
    'anti-affinity',
    ...(version >= 15 ? ['soft-affinity', 'soft-anti-affinity'] : []),
  ]);
  const NewGroup =
    version >= 64 ? z.strictObject({ name, policy }) : z.strictObject({ name, policies: z.tuple([policy]) });
  const wish = z.object({ server_group: NewGroup }).parse(call.body).server_group;
  if (exceededLimit(project, 'server_groups', ownedBy(project, cloud.groups.all()).length + 1) !== undefined) {
    throw new Refusal(403, 'Quota exceeded, too many server groups.');
  }
  const group = cloud.groups.put({
    id: randomUUID(),
    name: wish.name,
    project_id: project.id,
    created_at: timestamp(),
    policy: 'policy' in wish ? wish.policy : wish.policies[0],
  });
  return ok({ server_group: view(call, group) });
}

function view(call: Call, group: Group): unknown {
  const { id, name, project_id, policy } = group;
  const members = membersOf(call.cloud, group).map((server) => server.id);
  return { id, name, project_id, members, ...(microversionOf(call) >= 64 ? { policy } : { policies: [policy] }) };
}
