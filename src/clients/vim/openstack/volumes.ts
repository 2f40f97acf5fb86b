import { Problem } from '../../../schemas/errors.js';
import type { Collection, Found, FoundVolume, VolumeSpec } from '../driver.js';
import { carrying, checkMarker, MARKER_KEY, markerText, OWNER_KEY } from '../markers.js';
import type { Poll, Waiter } from '../waiter.js';
import { VOLUME, watchVolume, type Volume } from './cinder.js';
import type { Client } from './client.js';
import { isRefusal } from './refusals.js';
import { availableZones } from './zones.js';

const DELETABLE = ['available', 'error', 'error_restoring', 'error_extending', 'error_managing'];
/** These end shortly after the server has gone, and otherwise never. */
const HELD = ['in-use', 'reserved', 'attaching'];

export function volumes(client: Client, waiter: Waiter): Collection<VolumeSpec, FoundVolume> {
  function withMetadata(key: string, value: string, signal: AbortSignal): Promise<Volume[]> {
    return client.list(VOLUME, { metadata: JSON.stringify({ [key]: value }) }, signal, '/detail');
  }

  async function destroy({ id, status }: Volume, signal: AbortSignal): Promise<void> {
    let watch = watchVolume(client, id, status, signal);

    async function ask(overdue: boolean): Promise<void> {
      try {
        await client.remove(VOLUME, id, signal);
        watch = watchVolume(client, id, 'deleting', signal);
      } catch (error) {
        // Its status may have changed since it was read. Snapshots, the other cause of a 400, stay.
        if (!isRefusal(error, 400) || overdue) throw error;
      }
    }

    async function gone({ overdue }: Poll): Promise<boolean> {
      const volume = await watch();
      if (!volume) return true;
      if (volume.status === 'error_deleting') {
        const cure = 'Have an administrator reset its state, then retry the operation.';
        throw new Problem('VimError', `Cinder failed to delete volume ${id}, which is now error_deleting. ${cure}`);
      }
      if (overdue && HELD.includes(volume.status)) {
        const holder = volume.serverIds.map((serverId) => ` by server ${serverId}`).join(' and');
        const cure = 'Detach it on the VIM, then retry the operation.';
        throw new Problem('VimError', `Volume ${id} cannot be deleted, as it is ${volume.status}${holder}. ${cure}`);
      }
      if (DELETABLE.includes(volume.status)) await ask(overdue);
      return false;
    }

    if (DELETABLE.includes(status)) await ask(false);
    await waiter.until(`volume ${id} to be deleted`, gone, signal);
  }

  return {
    async list(owner, signal) {
      if (!(await client.offers('cinder', signal))) return [];
      return carrying({ owner }, await withMetadata(OWNER_KEY, owner, signal)).map(foundVolume);
    },

    find: async (marker, signal) =>
      carrying(marker, await withMetadata(MARKER_KEY, markerText(marker), signal)).map(foundVolume),

    async create(marker, { name, sizeGiB, imageId, volumeTypeId, zone }, signal) {
      const zones = zone === undefined ? [] : await availableZones(client, 'cinder', signal);
      const members = {
        name,
        size: sizeGiB,
        imageRef: imageId,
        volume_type: volumeTypeId,
        availability_zone: zones.find((candidate) => candidate === zone),
        metadata: { [MARKER_KEY]: markerText(marker), [OWNER_KEY]: marker.owner },
      };
      return foundVolume(await client.create(VOLUME, members, signal));
    },

    async complete(item, { name }, signal) {
      if (item.state === 'ready') return item;
      const watch = watchVolume(client, item.id, 'creating', signal);
      const built = async (): Promise<FoundVolume | false> => {
        const volume = await watch();
        if (volume && stateOf(volume.status) !== 'broken') {
          return stateOf(volume.status) === 'ready' && { ...foundVolume({ ...volume, id: item.id }), uid: item.uid };
        }
        throw new Problem(
          'VimError',
          `Volume ${name} (${item.id}) ${volume ? `ended in ${volume.status}` : 'has vanished'}. ` +
            "Cinder's user messages or its log say why; mend that, then retry the operation.",
        );
      };
      return waiter.until(`volume ${name} (${item.id}) to be built`, built, signal);
    },

    async delete(id, marker, signal) {
      const volume = await client.show(VOLUME, id, signal);
      if (!volume) return;
      checkMarker('volume', id, volume.marker, marker);
      await destroy(volume, signal);
    },
  };
}

export function foundVolume({
  id,
  marker,
  status,
  serverIds: [serverId],
}: Pick<Volume, 'id' | 'status' | 'serverIds'> & Partial<Volume>): FoundVolume {
  const leaving = status === 'deleting';
  return {
    id,
    ...(marker && { uid: marker.uid }),
    state: stateOf(status),
    ...(leaving && { leaving }),
    ...(serverId && { serverId }),
  };
}

/** A reserved volume is built: it waits for its server, and so a wait for the volume would never end. */
function stateOf(status: string): Found['state'] {
  if (status.startsWith('error') || status === 'deleting') return 'broken';
  return status === 'available' || HELD.includes(status) ? 'ready' : 'pending';
}
