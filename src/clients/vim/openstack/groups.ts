import { z } from 'zod';
import type { Collection, Found, GroupSpec } from '../driver.js';
import { carrying, checkMarker, markerIn, markerText } from '../markers.js';
import type { Kind, Client } from './client.js';

/** Nova does not tell a group's age. */
const Group = z
  .object({ id: z.string(), name: z.string() })
  .transform(({ id, name }) => ({ id, marker: markerIn(name), created: '' }));
type Group = z.infer<typeof Group>;

const GROUP: Kind<Group> = {
  service: 'nova',
  path: '/os-server-groups',
  one: 'server_group',
  many: 'server_groups',
  shape: Group,
};

const MAX_NAME = 255;

export function groups(client: Client): Collection<GroupSpec, Found> {
  /** This list has no filter and no next link, and is cut at a size that Nova does not tell: only an empty page ends it. */
  async function all(signal: AbortSignal): Promise<Group[]> {
    const rows = new Map<string, Group>();
    for (;;) {
      const offset = rows.size;
      for (const row of await client.list(GROUP, { offset: String(offset) }, signal)) rows.set(row.id, row);
      if (rows.size === offset) return [...rows.values()];
    }
  }

  return {
    list: async (owner, signal) => carrying({ owner }, await all(signal)).map(found),
    find: async (marker, signal) => carrying(marker, await all(signal)).map(found),

    async create(marker, { name, policy, soft }, signal) {
      const suffix = ` ${markerText(marker)}`;
      const members = {
        name: (name.slice(0, MAX_NAME - suffix.length) + suffix).trim(),
        policies: [soft ? `soft-${policy}` : policy],
      };
      return found(await client.create(GROUP, members, signal));
    },

    complete: (item) => Promise.resolve(item),

    async delete(id, marker, signal) {
      const group = await client.show(GROUP, id, signal);
      if (!group) return;
      checkMarker('server group', id, group.marker, marker);
      await client.remove(GROUP, id, signal);
    },
  };
}

function found({ id, marker }: Group): Found {
  return { id, uid: marker?.uid, state: 'ready' };
}
