import { Problem } from '../../../schemas/errors.js';
import type { Collection, FoundServer, ServerSpec } from '../driver.js';
import { checkMarker, MARKER_KEY, markerText } from '../markers.js';
import type { Poll, Waiter } from '../waiter.js';
import { pathOf, type Client } from './client.js';
import { day0Call } from './day0.js';
import { checkDisks, disksOf } from './disks.js';
import { ownerTag, uidTag } from './markers.js';
import { sentence } from './refusals.js';
import { foundServer, SERVER_ID, type Server, type ServerReader } from './server-reader.js';

export function servers(client: Client, reader: ServerReader, waiter: Waiter): Collection<ServerSpec, FoundServer> {
  /** A list costs Nova least while it is empty, so most polls ask only whether the server is active. */
  async function built(
    { id, uid }: FoundServer,
    name: string,
    { thorough }: Poll,
    signal: AbortSignal,
  ): Promise<FoundServer | false> {
    if (uid && (await reader.isActive(id, uid, signal))) return { id, uid, state: 'ready', running: true };
    if (!thorough || (await reader.isListed(id, { status: 'BUILD' }, signal))) return false;
    const server = await reader.show(id, signal);
    const item = server && foundServer(server);
    if (!item || item.state === 'broken') throw failedBuild(`${name} (${id})`, server);
    return item.state === 'ready' && item;
  }

  async function gone(id: string, owner: string, { thorough }: Poll, signal: AbortSignal): Promise<boolean> {
    if (await reader.isListed(id, { owner }, signal)) {
      if (!thorough || !(await reader.isListed(id, { owner, status: 'ERROR' }, signal))) return false;
    }
    const server = await reader.show(id, signal);
    if (!server || server.status === 'DELETED') return true;
    // A cloud that defers deletion would keep the server's ports and volumes until it is reclaimed.
    if (server.status === 'SOFT_DELETED' && !server.task) {
      await client.send('nova', 'POST', pathOf(SERVER_ID, id, 'action'), { forceDelete: null }, signal);
    }
    if (server.status !== 'ERROR' || server.task) return false;
    const cure = 'Mend that on the VIM, then retry the operation.';
    throw new Problem('VimError', `Nova failed to delete server ${id}: ${sentence(server.fault)} ${cure}`);
  }

  return {
    list: async (owner, signal) => (await reader.list(owner, signal)).map(foundServer),
    find: async (marker, signal) => (await reader.find(marker, signal)).map(foundServer),

    async create(marker, spec, signal) {
      const day0 = day0Call(spec.day0);
      const version = Math.min(await client.novaMicroversion(signal), day0.options.maxMicroversion ?? Infinity);
      await checkDisks(client, spec, version, signal);
      // Given no ports, Nova would pick a network, unless it is told not to, which it understands from 2.37.
      const none = version >= 37 ? 'none' : undefined;
      const members = {
        name: spec.name,
        flavorRef: spec.flavourId,
        ...disksOf(spec),
        networks: spec.portIds.length > 0 ? spec.portIds.map((port) => ({ port })) : none,
        availability_zone: spec.host ? `${spec.zone ?? ''}:${spec.host}` : spec.zone,
        ...day0.members,
        metadata: { ...spec.metadata, [MARKER_KEY]: markerText(marker) },
        tags: (await reader.hasTags(signal)) ? [ownerTag(marker.owner), uidTag(marker.uid)] : undefined,
      };
      const hints = spec.groupId ? { 'os:scheduler_hints': { group: spec.groupId } } : {};
      const { id } = await client.create(SERVER_ID, members, signal, hints, day0.options);
      return { id, uid: marker.uid, state: 'pending', running: false };
    },

    async complete(item, { name, bootupSeconds }, signal) {
      if (item.state === 'ready') return item;
      const goal = `server ${name} (${item.id}) to be built`;
      return waiter.until(goal, (poll) => built(item, name, poll, signal), signal, bootupSeconds);
    },

    async delete(id, marker, signal) {
      const server = await reader.markerOf(id, signal);
      if (!server) return;
      checkMarker('server', id, server.marker, marker);
      await client.remove(SERVER_ID, id, signal);
      await waiter.until(`server ${id} to be deleted`, (poll) => gone(id, marker.owner, poll, signal), signal);
    },
  };
}

function failedBuild(label: string, server: Server | undefined): Problem {
  if (server?.status !== 'ERROR') {
    return new Problem('VimError', `Server ${label} was deleted on the VIM before it was built. Retry the operation.`);
  }
  const cure = /No valid host/i.test(server.fault ?? '')
    ? 'No host meets its flavour, zone, ports and affinity rules together: free or add one, or ask for less.'
    : 'Mend that on the VIM, then retry the operation.';
  return new Problem('VimError', `Server ${label} ended in ERROR: ${sentence(server.fault)} ${cure}`);
}
