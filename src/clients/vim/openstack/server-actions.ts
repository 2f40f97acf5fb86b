import { Problem } from '../../../schemas/errors.js';
import type { ServerActions } from '../driver.js';
import { VOLUME, watchVolume } from './cinder.js';
import { pathOf, type Client } from './client.js';
import { NeutronReader, PORT } from './neutron.js';
import { sentence, unlessMissing } from './refusals.js';
import { SERVER_ID, type Server, type ServerReader } from './server-reader.js';
import type { Waiter } from '../waiter.js';

const POWER = {
  start: { body: { 'os-start': null }, goal: 'ACTIVE' },
  stop: { body: { 'os-stop': null }, goal: 'SHUTOFF' },
  reboot: { body: { reboot: { type: 'HARD' } }, goal: 'ACTIVE' },
};

const VOLUME_IN_TRANSIT = ['creating', 'downloading', 'reserved', 'attaching', 'detaching'];

export function serverActions(client: Client, reader: ServerReader, waiter: Waiter): ServerActions {
  const ports = new NeutronReader(client, PORT);

  /** `status` keeps its old value while a task runs, and a task that fails may leave no other trace. */
  async function switchPower(verb: keyof typeof POWER, id: string, signal: AbortSignal): Promise<void> {
    const { goal } = POWER[verb];
    let server = present('Server', id, await reader.show(id, signal));
    if (isBusy(server)) server = await settled(server, 'finish its present task', signal);
    if (verb !== 'reboot' && server.status === goal) return;

    // Nova starts only a server that is off. One that is in error or paused, it reboots.
    const { body } = POWER[verb === 'start' && server.status !== 'SHUTOFF' ? 'reboot' : verb];
    await client.send('nova', 'POST', pathOf(SERVER_ID, id, 'action'), body, signal);
    const { status, fault } = await settled(server, verb, signal);
    if (status === goal) return;
    throw failed(`Server ${id} did not ${verb}, and is ${status}${fault ? `: ${sentence(fault)}` : '.'}`);
  }

  function settled(server: Server, verb: string, signal: AbortSignal): Promise<Server> {
    const look = async (): Promise<Server | false> => {
      const now = present('Server', server.id, await reader.refresh(server, signal));
      return !isBusy(now) && now;
    };
    return waiter.until(`server ${server.id} to ${verb}`, look, signal);
  }

  /** The servers that have the volume, once it is no longer between two states. */
  async function holders(volumeId: string, signal: AbortSignal): Promise<string[] | undefined> {
    const volume = await client.show(VOLUME, volumeId, signal);
    if (!volume || !VOLUME_IN_TRANSIT.includes(volume.status)) return volume?.serverIds;
    return holdersAfter(volumeId, volume.status, signal);
  }

  function holdersAfter(volumeId: string, status: string, signal: AbortSignal): Promise<string[]> {
    const watch = watchVolume(client, volumeId, status, signal);
    const look = async (): Promise<string[] | false> => {
      const volume = await watch();
      return volume ? !VOLUME_IN_TRANSIT.includes(volume.status) && volume.serverIds : [];
    };
    return waiter.until(`volume ${volumeId} to leave the status ${status}`, look, signal);
  }

  return {
    start: (id, signal) => switchPower('start', id, signal),
    stop: (id, signal) => switchPower('stop', id, signal),
    reboot: (id, signal) => switchPower('reboot', id, signal),

    async attachPort(id, portId, signal) {
      if (present('Port', portId, await ports.get(portId, signal)).device_id === id) return;
      // Unlike the other actions, this one is done when Nova answers.
      const body = { interfaceAttachment: { port_id: portId } };
      await client.send('nova', 'POST', pathOf(SERVER_ID, id, 'os-interface'), body, signal);
    },

    async detachPort(id, portId, signal) {
      const detached = async (): Promise<boolean> => (await ports.get(portId, signal))?.device_id !== id;
      if (await detached()) return;
      await unlessMissing(
        client.send('nova', 'DELETE', pathOf(SERVER_ID, id, 'os-interface', portId), undefined, signal),
      );
      await waiter.until(`port ${portId} to be detached from server ${id}`, detached, signal);
    },

    async attachVolume(id, volumeId, signal) {
      if (present('Volume', volumeId, await holders(volumeId, signal)).includes(id)) return;
      const body = { volumeAttachment: { volumeId } };
      await client.send('nova', 'POST', pathOf(SERVER_ID, id, 'os-volume_attachments'), body, signal);
      if ((await holdersAfter(volumeId, 'reserved', signal)).includes(id)) return;
      throw failed(`Volume ${volumeId} was not attached to server ${id}.`);
    },

    async detachVolume(id, volumeId, signal) {
      if (!(await holders(volumeId, signal))?.includes(id)) return;
      const path = pathOf(SERVER_ID, id, 'os-volume_attachments', volumeId);
      await unlessMissing(client.send('nova', 'DELETE', path, undefined, signal));
      if (!(await holdersAfter(volumeId, 'detaching', signal)).includes(id)) return;
      throw failed(`Volume ${volumeId} was not detached from server ${id}.`);
    },
  };
}

function isBusy({ status, task }: Server): boolean {
  return task !== undefined || status === 'BUILD';
}

function present<T>(kind: string, id: string, resource: T | undefined): T {
  if (resource !== undefined) return resource;
  throw new Problem('VimError', `${kind} ${id} no longer exists on the VIM. Heal the VNF to replace it.`);
}

function failed(cause: string): Problem {
  return new Problem('VimError', `${cause} Find out why in Nova's log, then retry the operation.`);
}
