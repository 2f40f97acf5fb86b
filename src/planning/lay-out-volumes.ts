import { Problem } from '../schemas/errors.js';
import type { ExtManagedVolumeData } from '../schemas/lcm-requests.js';
import type { BlockStorage, Flavour } from '../vnfd/model.js';
import { imageOf, own } from './granted.js';
import { unknownValue } from './intent.js';
import type { Vnfc } from './lay-out-vnfc.js';
import type { Context } from './lay-out.js';
import type { VolumeSpec } from './layout.js';

/** The volume that the VNFD and the requests ask for now. */
export function volumeOf(context: Context, vnfc: Vnfc, storage: BlockStorage, zone: string | undefined): VolumeSpec {
  const names = context.name('volume', `${vnfc.label}/${storage.id}`, storage.id);
  const spec = { kind: 'volume', ...names, vduId: vnfc.vdu.id, vnfcId: vnfc.id, sizeGiB: storage.sizeGiB } as const;
  const { images, managedVolumes = [] } = context.shape;
  const supplied = managedVolumes.filter(({ virtualStorageDescId }) => virtualStorageDescId === storage.id);
  const resourceId = supplied[vnfc.index]?.resourceId ?? (vnfc.index === 0 ? storage.resourceId : undefined);
  if (resourceId !== undefined) return { ...spec, borrowed: { resourceId } };

  // NFVOs differ on whether the image of a boot volume goes under the volume's id or its VDU's.
  const granted = own(images, storage.id) ?? (storage.boot ? own(images, vnfc.vdu.id) : undefined);
  const image = granted ?? imageOf(images, storage);
  if (storage.boot && image === undefined && !context.draft) {
    const cure = 'Give it sw_image_data in the VNFD, or one entry in extManagedVolumes for each VM.';
    throw new Problem('InvalidRequest', `Volume ${names.label} has no image to boot from. ${cure}`);
  }
  return { ...spec, image, zone, volumeType: storage.volumeType };
}

export function sameVolume(one: VolumeSpec | undefined, other: VolumeSpec): boolean {
  if (other.borrowed) return [one?.borrowed?.resourceId, one?.borrowed?.vimId].includes(other.borrowed.resourceId);
  if (one?.borrowed || one?.sizeGiB !== other.sizeGiB || one.volumeType !== other.volumeType) return false;
  return one.image === other.image || (other.image !== undefined && one.imageId === other.image);
}

export function checkManagedVolumes(flavour: Flavour, volumes: ExtManagedVolumeData[]): void {
  const valid = volumeIdsOf(flavour);
  const unknown = volumes.find(({ virtualStorageDescId }) => !valid.has(virtualStorageDescId));
  if (!unknown) return;
  const member = 'extManagedVolumes: virtualStorageDescId';
  throw unknownValue(member, unknown.virtualStorageDescId, `volume of flavour ${flavour.id}`, valid);
}

export function volumeIdsOf({ vdus }: Flavour): Set<string> {
  return new Set(vdus.flatMap(({ volumes }) => volumes.map(({ id }) => id)));
}

/** Run it again once the volumes have been found, since one may be named both by its name and by its id. */
export function refuseSharedVolumes(volumes: VolumeSpec[]): void {
  const users = new Map<string, string>();
  for (const { label, borrowed } of volumes) {
    if (!borrowed) continue;
    const key = borrowed.vimId ?? borrowed.resourceId;
    const other = users.get(key);
    if (other !== undefined) {
      const cure = 'Give each a volume of its own, in extManagedVolumes or in resource_id.';
      throw new Problem(
        'InvalidRequest',
        `Volume ${borrowed.resourceId} is named for ${other} and for ${label}. ${cure}`,
      );
    }
    users.set(key, label);
  }
}
