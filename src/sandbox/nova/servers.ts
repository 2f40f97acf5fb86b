import { createHash } from 'node:crypto';
import { schedule, type Cloud, type Server } from '../cloud.js';
import { linkedPage } from '../paging.js';
import { HOSTS } from '../seeds.js';
import { mayManage, ok, ownedBy, Refusal, type Call, type Reply, type Service } from '../service.js';
import { microversionOf, unexpected } from './microversion.js';

export const serverRoutes: Service['routes'] = {
  'GET /v2.1/servers': (call) => ok(linkedPage(call, 'servers', select(call), ({ id, name }) => ({ id, name }))),
  'GET /v2.1/servers/detail': (call) => ok(linkedPage(call, 'servers', select(call), (server) => view(call, server))),
  'GET /v2.1/servers/:id': (call) => ok({ server: view(call, serverOf(call)) }),
  'GET /v2.1/servers/:id/metadata': showMetadata,
  'DELETE /v2.1/servers/:id': deleteServer,
};

export function serverOf({ cloud, project, id }: Call): Server {
  const server = cloud.servers.get(id);
  if (!server || !mayManage(project, server)) throw new Refusal(404, `Instance ${id} could not be found.`);
  return server;
}

/** Nova has nothing here until the server is scheduled, though it shows the metadata with the server. */
function showMetadata(call: Call): Reply {
  const { vmState, metadata } = serverOf(call);
  return ok({ metadata: vmState === 'building' ? {} : metadata });
}

function deleteServer(call: Call): Reply {
  const { cloud } = call;
  const server = serverOf(call);
  if (cloud.settings.deferDeletion && server.zone) cloud.servers.update(server.id, { vmState: 'soft-delete' });
  else beginDeletion(cloud, server);
  return { status: 204 };
}

export function beginDeletion(cloud: Cloud, { id, name, task }: Server): void {
  if (task === 'deleting') return;
  cloud.servers.update(id, { task: 'deleting' });
  schedule(cloud, { kind: 'destroy', serverId: id, failure: cloud.faults.failureOf('server-error', 'destroy', name) });
}

const STATUS = {
  building: 'BUILD',
  active: 'ACTIVE',
  stopped: 'SHUTOFF',
  error: 'ERROR',
  'soft-delete': 'SOFT_DELETED',
};

function select(call: Call): Server[] {
  const query = call.url.searchParams;
  const version = microversionOf(call);
  const known = ['limit', 'marker', 'name', 'status', 'tags', 'tags-any'];
  const unknown = [...query.keys()].find((name) => !known.includes(name));
  if (unknown !== undefined && version >= 75) throw unexpected(unknown);

  const tagsIn = (name: string): string[] | undefined => (version >= 26 ? query.get(name)?.split(',') : undefined);
  const [all, any] = [tagsIn('tags'), tagsIn('tags-any')];
  const statuses = query.getAll('status');
  const name = namePattern(query.get('name') ?? '');
  return ownedBy(call.project, call.cloud.servers.all())
    .filter(({ vmState }) => vmState !== 'soft-delete')
    .filter((server) => name.test(server.name) && (statuses.length === 0 || statuses.includes(STATUS[server.vmState])))
    .filter(
      ({ tags }) => (all ?? []).every((tag) => tags.includes(tag)) && (!any || tags.some((tag) => any.includes(tag))),
    )
    .reverse();
}

function namePattern(source: string): RegExp {
  try {
    return new RegExp(source, 'i');
  } catch {
    throw new Refusal(400, `Invalid input for query parameters name. '${source}' is not a 'regex'`);
  }
}

function view(call: Call, server: Server): unknown {
  const { id, name, metadata, tags, vmState, task, zone } = server;
  const version = microversionOf(call);
  const { name: flavorName, vcpus, ram, disk } = server.flavor ?? call.cloud.flavors.get(server.flavorId) ?? {};
  const rebootStatus = { rebooting: 'REBOOT', rebooting_hard: 'HARD_REBOOT' }[task ?? ''];
  return {
    id,
    name,
    metadata,
    ...(version >= 26 && { tags }),
    status: (vmState !== 'error' && rebootStatus) || STATUS[vmState],
    tenant_id: server.project_id,
    created: server.created_at,
    hostId: zone
      ? createHash('sha224')
          .update(server.project_id + zone)
          .digest('hex')
      : '',
    image: server.imageId ? { id: server.imageId } : '',
    flavor: version >= 47 ? { original_name: flavorName, vcpus, ram, disk } : { id: server.flavorId },
    addresses: addressesOf(call.cloud, server),
    ...(vmState === 'error' && { fault: { code: 500, message: server.fault } }),
    config_drive: server.day0?.configDrive ? 'True' : '',
    ...(call.project.admin && {
      'OS-EXT-SRV-ATTR:host': HOSTS[zone ?? ''] ?? null,
      ...(version >= 3 && { 'OS-EXT-SRV-ATTR:user_data': server.day0?.userData ?? null }),
    }),
    'OS-EXT-AZ:availability_zone': zone ?? server.wantedZone ?? '',
    'OS-EXT-STS:vm_state': vmState,
    'OS-EXT-STS:task_state': task,
    'OS-EXT-STS:power_state': { building: 0, active: 1, stopped: 4, error: 0, 'soft-delete': 4 }[vmState],
    'os-extended-volumes:volumes_attached': server.volumeIds.map((volumeId) => ({ id: volumeId })),
  };
}

function addressesOf(cloud: Cloud, server: Server): Record<string, unknown[]> {
  const addresses = new Map<string, unknown[]>();
  for (const port of server.portIds.map((id) => cloud.ports.get(id))) {
    if (port?.device_id !== server.id) continue;
    const network = cloud.networks.get(port.network_id)?.name ?? '';
    const own = port.fixed_ips.map(({ ip_address: addr }) => ({
      version: addr.includes(':') ? 6 : 4,
      addr,
      'OS-EXT-IPS:type': 'fixed',
      'OS-EXT-IPS-MAC:mac_addr': port.mac_address,
    }));
    addresses.set(network, [...(addresses.get(network) ?? []), ...own]);
  }
  return Object.fromEntries(addresses);
}
