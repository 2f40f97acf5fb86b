import type { Cloud, Server, ServerWork } from '../cloud.js';
import { removePort } from '../neutron/ports.js';
import { HOSTS, ZONES } from '../seeds.js';
import { membersOf } from './groups.js';

/** What Nova's scheduler and hosts do after the API has answered. */
export function finishServerWork(cloud: Cloud, work: ServerWork): void {
  const server = cloud.servers.get(work.serverId);
  // A deletion overtakes whatever was under way.
  if (!server || (server.task === 'deleting' && work.kind !== 'destroy')) return;
  const { failure } = work;
  if (work.kind === 'build') build(cloud, server, failure);
  else if (work.kind === 'destroy' && failure) fail(cloud, server, failure);
  else if (work.kind === 'destroy') destroy(cloud, server);
  else if (work.kind === 'detach-port') releasePort(cloud, server, work.portId);
  else if ('volumeId' in work) {
    const attached = work.kind === 'attach-volume' ? !failure : Boolean(failure);
    if (attached) cloud.volumes.update(work.volumeId, { status: 'in-use' });
    else releaseVolume(cloud, server, work.volumeId);
  } else switchPower(cloud, server, work);
}

export function bindPort(cloud: Cloud, portId: string, { id, zone = '' }: Server): void {
  cloud.ports.update(portId, { device_id: id, device_owner: `compute:${zone}`, status: 'ACTIVE' });
}

function build(cloud: Cloud, server: Server, failure: string | undefined): void {
  const zone = place(cloud, server);
  const lost = server.portIds.find((id) => cloud.ports.get(id)?.device_id !== '');
  if (!zone) fail(cloud, server, 'No valid host was found. There are not enough hosts available.');
  else if (failure ?? lost) {
    fail(cloud, server, `Build of instance ${server.id} aborted: ${failure ?? 'Failed to allocate the network(s).'}`);
  } else {
    const placed = cloud.servers.put({ ...server, zone, vmState: 'active', task: null });
    for (const id of server.portIds) bindPort(cloud, id, placed);
    for (const id of server.volumeIds) cloud.volumes.update(id, { status: 'in-use' });
  }
}

function place(cloud: Cloud, server: Server): string | undefined {
  if (server.portIds.some((id) => lacksPhysicalNetwork(cloud, id))) return undefined;
  // A named host is taken without the scheduler's filters, whatever the zone and the group ask.
  if (server.wantedHost) return ZONES.find((zone) => HOSTS[zone] === server.wantedHost);
  const group = cloud.groups.get(server.groupId ?? '');
  const peers = group ? membersOf(cloud, group).filter(({ zone }) => zone) : cloud.servers.all();
  const load = (zone: string): number => peers.filter((peer) => peer.zone === zone).length;
  const zones = ZONES.filter((zone) => zone === (server.wantedZone ?? zone)).sort((a, b) => load(a) - load(b));
  switch (group?.policy) {
    case 'anti-affinity':
      return zones.find((zone) => load(zone) === 0);
    case 'affinity':
      return zones.find((zone) => load(zone) === peers.length);
    case 'soft-affinity':
      return zones.at(-1);
    default:
      return zones[0];
  }
}

/** An SR-IOV port cannot be bound on an overlay network. */
function lacksPhysicalNetwork(cloud: Cloud, portId: string): boolean {
  const port = cloud.ports.get(portId);
  if (!port || port['binding:vnic_type'] === 'normal') return false;
  return cloud.networks.get(port.network_id)?.['provider:physical_network'] === null;
}

/** A failure leaves no trace, except that a reboot which leaves the guest off ends in ERROR. */
function switchPower(cloud: Cloud, server: Server, { kind, failure }: ServerWork): void {
  if (!failure && cloud.conditions.get(server.id)?.brokenUntil === 'reboot') {
    cloud.conditions.update(server.id, { brokenUntil: undefined });
  }
  if (!failure) cloud.servers.update(server.id, { task: null, vmState: kind === 'stop' ? 'stopped' : 'active' });
  else if (kind === 'reboot' && server.vmState !== 'active') fail(cloud, server, failure);
  else cloud.servers.update(server.id, { task: null });
}

function fail(cloud: Cloud, { id }: Server, fault: string): void {
  cloud.servers.update(id, { vmState: 'error', task: null, fault });
}

function destroy(cloud: Cloud, server: Server): void {
  for (const id of server.portIds) releasePort(cloud, server, id);
  for (const id of server.volumeIds) {
    if (server.dependentIds.includes(id)) cloud.volumes.remove(id);
    else releaseVolume(cloud, server, id);
  }
  cloud.servers.remove(server.id);
  if (cloud.conditions.get(server.id)) cloud.conditions.remove(server.id);
}

function releasePort(cloud: Cloud, server: Server, portId: string): void {
  const port = cloud.ports.get(portId);
  if (port && server.dependentIds.includes(portId)) removePort(cloud, port);
  else if (port?.device_id === server.id)
    cloud.ports.update(portId, { device_id: '', device_owner: '', status: 'DOWN' });
  cloud.servers.update(server.id, { portIds: server.portIds.filter((id) => id !== portId) });
}

function releaseVolume(cloud: Cloud, server: Server, volumeId: string): void {
  cloud.volumes.update(volumeId, { status: 'available', serverId: undefined });
  cloud.servers.update(server.id, { volumeIds: server.volumeIds.filter((id) => id !== volumeId) });
}
