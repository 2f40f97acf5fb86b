import { z } from 'zod';
import { volumeOf } from '../cinder.js';
import { schedule, type Server } from '../cloud.js';
import { ok, Refusal, type Call, type Reply, type Service } from '../service.js';
import { freePort, reserve } from './boot.js';
import { bindPort } from './hypervisor.js';
import { beginDeletion, serverOf } from './servers.js';

export const actionRoutes: Service['routes'] = {
  'POST /v2.1/servers/:id/action': act,
  'POST /v2.1/servers/:id/os-interface': attachPort,
  'DELETE /v2.1/servers/:id/os-interface/:child': detachPort,
  'POST /v2.1/servers/:id/os-volume_attachments': attachVolume,
  'DELETE /v2.1/servers/:id/os-volume_attachments/:child': detachVolume,
};

interface Power {
  kind: 'start' | 'stop' | 'reboot';
  task: string;
  from: Server['vmState'][];
}

const Action = z.union([
  z
    .object({ 'os-start': z.null() })
    .transform((): Power => ({ kind: 'start', task: 'powering-on', from: ['stopped'] })),
  z
    .object({ 'os-stop': z.null() })
    .transform((): Power => ({ kind: 'stop', task: 'powering-off', from: ['active', 'error'] })),
  z
    .object({ reboot: z.object({ type: z.enum(['SOFT', 'HARD']) }) })
    .transform(({ reboot }): Power =>
      reboot.type === 'SOFT'
        ? { kind: 'reboot', task: 'rebooting', from: ['active'] }
        : { kind: 'reboot', task: 'rebooting_hard', from: ['active', 'stopped', 'error'] },
    ),
]);

function act(call: Call): Reply {
  if (z.object({ forceDelete: z.null() }).safeParse(call.body).success) {
    beginDeletion(call.cloud, serverOf(call));
    return { status: 202 };
  }
  const { kind, task, from } = Action.parse(call.body);
  const server = idleServer(call, kind, from);
  call.cloud.servers.update(server.id, { task });
  const failure = call.cloud.faults.failureOf('server-error', kind, server.name);
  schedule(call.cloud, { kind, serverId: server.id, failure });
  return { status: 202 };
}

function attachPort(call: Call): Reply {
  const wish = z.object({ interfaceAttachment: z.object({ port_id: z.string() }) }).parse(call.body);
  const server = idleServer(call, 'attach_interface');
  const port = freePort(call, wish.interfaceAttachment.port_id);
  bindPort(call.cloud, port.id, server);
  call.cloud.servers.update(server.id, { portIds: [...server.portIds, port.id] });
  const { id: port_id, network_id: net_id, mac_address: mac_addr, fixed_ips } = port;
  return ok({ interfaceAttachment: { port_id, net_id, mac_addr, fixed_ips } });
}

function detachPort(call: Call): Reply {
  schedule(call.cloud, { kind: 'detach-port', serverId: idleServer(call, 'detach_interface').id, portId: call.child });
  return { status: 202 };
}

function attachVolume(call: Call): Reply {
  const { volumeId } = z
    .object({ volumeAttachment: z.object({ volumeId: z.string() }) })
    .parse(call.body).volumeAttachment;
  const { id: serverId, volumeIds } = idleServer(call, 'attach_volume');
  const volume = volumeOf(call, volumeId);
  reserve(call, volume, serverId);
  call.cloud.servers.update(serverId, { volumeIds: [...volumeIds, volumeId] });
  const failure = call.cloud.faults.failureOf('volume-error', 'attach', volume.name);
  schedule(call.cloud, { kind: 'attach-volume', serverId, volumeId, failure });
  return ok({ volumeAttachment: { id: volumeId, serverId, volumeId } });
}

function detachVolume(call: Call): Reply {
  const server = idleServer(call, 'detach_volume');
  const { id: volumeId, name, status } = volumeOf(call, call.child);
  if (!server.volumeIds.includes(volumeId)) {
    throw new Refusal(404, `Instance ${server.id} is not attached to volume ${volumeId}`);
  }
  if (!server.imageId && server.volumeIds[0] === volumeId) throw new Refusal(400, 'Cannot detach a root device volume');
  if (status !== 'in-use') throw new Refusal(400, "Invalid volume: Volume status must be 'in-use' to detach.");
  call.cloud.volumes.update(volumeId, { status: 'detaching' });
  const failure = call.cloud.faults.failureOf('volume-error', 'detach', name);
  schedule(call.cloud, { kind: 'detach-volume', serverId: server.id, volumeId, failure });
  return { status: 202 };
}

function idleServer(call: Call, verb: string, from: Server['vmState'][] = ['active', 'stopped']): Server {
  const server = serverOf(call);
  const conflict = (state: string): Refusal =>
    new Refusal(409, `Cannot '${verb}' instance ${server.id} while it is in ${state}`);
  if (!from.includes(server.vmState)) throw conflict(`vm_state ${server.vmState}`);
  if (server.task) throw conflict(`task_state ${server.task}`);
  if (!server.zone) throw new Refusal(409, `Instance ${server.id} is not ready`);
  return server;
}
