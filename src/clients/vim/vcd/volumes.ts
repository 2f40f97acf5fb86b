import { Problem } from '../../../schemas/errors.js';
import type { FoundVolume, VimDriver } from '../driver.js';
import { carrying, checkMarker, markerText } from '../markers.js';
import { failureOf, isBusy, type Move } from './changes.js';
import { linkOf, urn, uuidIn, type Client } from './client.js';
import type { Services } from './services.js';
import { markerOf, STATUS } from './vms.js';
import { element, leaf, type Element } from './xml.js';

export function diskPath(id: string): string {
  return `/api/disk/${uuidIn(id)}`;
}

export function findDisk(client: Client, id: string, signal: AbortSignal): Promise<Element | undefined> {
  return uuidIn(id) ? client.find(diskPath(id), signal) : Promise.resolve(undefined);
}

/** A volume is an independent disk. It belongs to the VDC, so its name begins with its marker for a query to find. */
export function volumes({ client, changes }: Services): VimDriver['volumes'] {
  /** govcd/disk.go, `QueryDisks`. */
  async function matching(marker: { owner: string; uid?: string }, signal: AbortSignal): Promise<FoundVolume[]> {
    const records = await client.queryVdc('disk', `name==${marker.owner}.${marker.uid ?? ''}*`, signal);
    const disks = await Promise.all(records.map((record) => client.find(record.attribute('href'), signal)));
    const rows = disks
      .filter((disk) => disk !== undefined)
      .map((disk) => ({ disk, id: disk.attribute('href'), marker: markerOf(disk), created: createdOf(disk) }));
    return Promise.all(carrying(marker, rows).map(({ disk }) => foundVolume(client, disk, signal)));
  }

  return {
    list: (owner, signal) => matching({ owner }, signal),
    find: matching,

    /** pyvcloud's vdc.py, `create_disk`. */
    async create(marker, { name, sizeGiB, imageId, volumeTypeId }, signal) {
      if (imageId)
        throw new Problem('VimError', `An independent disk cannot be filled from an image. Leave ${name} empty.`);
      const disk = element(
        'Disk',
        { name: `${marker.owner}.${marker.uid}.${name}`.slice(0, 128), sizeMb: String(Math.ceil(sizeGiB * 1024)) },
        leaf('Description', `${new Date().toISOString()} ${markerText(marker)}`),
        volumeTypeId !== undefined &&
          element('StorageProfile', { href: client.url(`/api/vdcStorageProfile/${uuidIn(volumeTypeId)}`) }),
      );
      const body = { type: 'diskCreateParams', xml: element('DiskCreateParams', {}, disk) };
      const to = `${await client.vdcPath(signal)}/disk`;
      const made = await client.send({ what: `create the disk ${name}`, method: 'POST', to, body }, signal);
      return { id: urn('disk', made.attribute('href')), uid: marker.uid, state: 'pending' };
    },

    async complete(item, { name }, signal) {
      if (item.state === 'ready') return item;
      const look = async (): Promise<FoundVolume | false> => {
        const disk = await client.find(diskPath(item.id), signal);
        if (!disk) throw new Problem('VimError', `The disk ${name} vanished before it was ready. Retry the operation.`);
        if (stateOf(disk) === 'broken') throw failureOf(`create the disk ${name}`, disk);
        return stateOf(disk) === 'ready' && foundVolume(client, disk, signal);
      };
      return changes.until(`create the disk ${name}`, look, signal);
    },

    /** govcd/disk.go, `Delete`. */
    async delete(id, marker, signal) {
      const what = `delete the disk ${id}`;
      const next = async (): Promise<Move> => {
        const disk = await findDisk(client, id, signal);
        if (!disk) return 'done';
        checkMarker('volume', id, markerOf(disk), marker);
        return isBusy(disk) ? 'wait' : { what, method: 'DELETE', to: diskPath(id) };
      };
      await changes.converge({ what }, next, signal);
    },
  };
}

/** govcd/disk.go, `AttachedVM`. */
export async function foundVolume(client: Client, disk: Element, signal: AbortSignal): Promise<FoundVolume> {
  const link = linkOf(disk, 'down', 'vms');
  const holder = link ? (await client.find(link, signal))?.one('VmReference') : undefined;
  const uid = markerOf(disk)?.uid;
  return {
    id: urn('disk', disk.attribute('href')),
    ...(uid && { uid }),
    state: stateOf(disk),
    ...(holder && { serverId: urn('vm', holder.attribute('href')) }),
  };
}

function stateOf(disk: Element): FoundVolume['state'] {
  const status = disk.attribute('status');
  return status === STATUS.failed ? 'broken' : status === STATUS.unresolved ? 'pending' : 'ready';
}

/** A disk has no date of its own, so its description begins with one. */
function createdOf(disk: Element): string {
  return disk.value('Description')?.split(' ')[0] ?? '';
}
