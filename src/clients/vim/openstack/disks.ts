import { listOf, Problem } from '../../../schemas/errors.js';
import type { ServerSpec } from '../driver.js';
import { VOLUME } from './cinder.js';
import type { Client } from './client.js';
import { MULTIATTACH_CURE } from './refusals.js';

const BUSES = ['virtio', 'ide', 'scsi', 'sata', 'usb', 'fdc', 'xen', 'lxc', 'uml'];
const MULTIATTACH_MICROVERSION = 60;

/** What a server's disks add to the call that creates it. */
export function disksOf({ boot, dataVolumeIds, buses = {} }: ServerSpec): object {
  const mapping = (uuid: string, boot_index: number): object => ({
    uuid,
    boot_index,
    source_type: 'volume',
    destination_type: 'volume',
    delete_on_termination: false,
    ...(buses[uuid] && { disk_bus: buses[uuid], device_type: buses[uuid] === 'fdc' ? 'floppy' : 'disk' }),
  });
  const data = dataVolumeIds.map((uuid) => mapping(uuid, -1));
  if ('volumeId' in boot) return { block_device_mapping_v2: [mapping(boot.volumeId, 0), ...data] };
  if (data.length === 0) return { imageRef: boot.imageId };
  // Once there is a mapping, Nova wants the boot disk in it too.
  const image = { source_type: 'image', destination_type: 'local', delete_on_termination: true };
  return {
    imageRef: boot.imageId,
    block_device_mapping_v2: [{ ...image, uuid: boot.imageId, boot_index: 0 }, ...data],
  };
}

/**
 * Nova reserves a server's volumes one by one, and does not release them if it then refuses a bus or a later volume.
 * They could then be neither used nor deleted, so this refuses first. `microversion` is that of the create call.
 */
export async function checkDisks(
  client: Client,
  spec: ServerSpec,
  microversion: number,
  signal: AbortSignal,
): Promise<void> {
  const ids = [...('volumeId' in spec.boot ? [spec.boot.volumeId] : []), ...spec.dataVolumeIds];
  const bus = ids.map((id) => spec.buses?.[id]).find((name) => name && !BUSES.includes(name));
  if (bus) throw new Problem('VimError', `Nova has no disk bus ${bus}. Name one of: ${listOf(BUSES)}.`);

  // Nothing is reserved yet when Nova judges the first.
  const later = await Promise.all(ids.slice(1).map((id) => client.show(VOLUME, id, signal)));
  for (const { id, status, multiattach } of later.filter((volume) => volume !== undefined)) {
    if (multiattach && microversion < MULTIATTACH_MICROVERSION) {
      throw new Problem('VimError', `Server ${spec.name} cannot take volume ${id}. ${MULTIATTACH_CURE}`);
    }
    if (status !== 'available' && !(multiattach && ['in-use', 'reserved'].includes(status))) {
      const cure = 'Free it on the VIM, then retry the operation.';
      throw new Problem('VimError', `Server ${spec.name} cannot take volume ${id}, which is ${status}. ${cure}`);
    }
  }
}
