import type { Volume, VolumeType } from '@aws-sdk/client-ec2';
import { Problem } from '../../../schemas/errors.js';
import type { Collection, FoundVolume, VolumeSpec } from '../driver.js';
import { byTags, foundByState, usable } from './collection.js';
import { createWithToken } from './create-once.js';
import type { Ec2, Row } from './ec2.js';
import type { Home } from './home.js';
import { imageOf, rootDiskOf } from './images.js';
import { VOLUME } from './kinds.js';
import { tagsFor } from './tags.js';

/** Those that need no figure for IOPS, which a VNFD cannot give. */
export const VOLUME_TYPES: VolumeType[] = ['gp3', 'gp2', 'st1', 'sc1', 'standard'];

/** API_CreateVolume, API_DeleteVolume. */
export function volumes(ec2: Ec2, home: Home): Collection<VolumeSpec, FoundVolume> {
  async function snapshotOf(imageId: string, signal: AbortSignal): Promise<string> {
    const id = rootDiskOf(await imageOf(ec2, imageId, signal))?.SnapshotId;
    if (id) return id;
    throw new Problem('VimError', `The image ${imageId} has no snapshot to fill a volume from. Name another.`);
  }

  return {
    ...byTags(ec2, VOLUME, foundVolume, (VolumeId, signal) => ec2.call('DeleteVolume', { VolumeId }, signal)),

    async create(marker, { name, sizeGiB, imageId, volumeTypeId }, signal) {
      const input = {
        AvailabilityZone: (await home.get(signal)).zone,
        Size: sizeGiB,
        VolumeType: VOLUME_TYPES.find((type) => type === volumeTypeId) ?? 'gp3',
        SnapshotId: imageId && (await snapshotOf(imageId, signal)),
        TagSpecifications: tagsFor('volume', marker, name),
      };
      const create = async (ClientToken: string): Promise<{ id: string | undefined }> => {
        const { VolumeId, State } = await ec2.call('CreateVolume', { ...input, ClientToken }, signal);
        return { id: State === 'deleting' || State === 'deleted' ? undefined : VolumeId };
      };
      return foundVolume(await createWithToken(ec2, VOLUME, marker, create, signal));
    },

    complete: usable(ec2, VOLUME, foundVolume),
  };
}

export function foundVolume(volume: Row<Volume>): FoundVolume {
  const serverId = volume.Attachments?.find(({ State }) => State !== 'detached')?.InstanceId;
  return { ...foundByState(volume), ...(serverId && { serverId }) };
}
