import type { BlockDeviceMapping, Image, RunInstancesRequest } from '@aws-sdk/client-ec2';
import { Problem } from '../../../schemas/errors.js';
import type { Collection, FoundServer, Marker, ServerSpec } from '../driver.js';
import { attachments } from './attachments.js';
import { byTags, lost } from './collection.js';
import { createWithToken } from './create-once.js';
import type { Ec2 } from './ec2.js';
import { imageOf } from './images.js';
import { sizeOf, type InstanceTypes } from './instance-types.js';
import { foundServer, impairedInstances, reasonOf } from './instances.js';
import { ANY_INSTANCE, INSTANCE, PLACEMENT_GROUP } from './kinds.js';
import { checkDay0 } from './limits.js';
import { tagsFor } from './tags.js';

/** API_RunInstances, API_TerminateInstances. */
export function servers(ec2: Ec2, types: InstanceTypes): Collection<ServerSpec, FoundServer> {
  const tagged = byTags(ec2, INSTANCE, foundServer, (id, signal) =>
    ec2.call('TerminateInstances', { InstanceIds: [id] }, signal),
  );

  async function requestFor(marker: Marker, spec: ServerSpec, signal: AbortSignal): Promise<RunInstancesRequest> {
    const { name, boot, portIds, groupId, flavourId, day0 = { files: [] } } = spec;
    // Given no interface, EC2 would put the instance into the default VPC.
    if (!('imageId' in boot) || portIds.length === 0) {
      throw new Problem('VimError', `On AWS EC2, server ${name} needs an image and a port. Give it both.`);
    }
    await checkDay0(day0);
    const image = await imageOf(ec2, boot.imageId, signal);
    const group = groupId === undefined ? undefined : await ec2.get(PLACEMENT_GROUP, groupId, signal);
    const type = await types.choose(
      flavourId,
      { image, interfaces: portIds.length, strategy: group?.Strategy },
      signal,
    );
    return {
      MinCount: 1,
      MaxCount: 1,
      ImageId: boot.imageId,
      InstanceType: type.InstanceType,
      // These decide the VPC and the zone. An interface that existed before the instance outlives it.
      NetworkInterfaces: portIds.map((NetworkInterfaceId, DeviceIndex) => ({ NetworkInterfaceId, DeviceIndex })),
      BlockDeviceMappings: disksOf(image, sizeOf(flavourId)?.diskGiB ?? 0),
      Placement: groupId === undefined ? undefined : { GroupName: groupId },
      UserData: day0.userData?.length ? day0.userData.toString('base64') : undefined,
      TagSpecifications: tagsFor('instance', marker, name, spec.metadata),
    };
  }

  async function built(id: string, name: string, overdue: boolean, signal: AbortSignal): Promise<FoundServer | false> {
    const instance = await ec2.get(ANY_INSTANCE, id, signal);
    if (!instance && overdue) throw lost(INSTANCE, id);
    if (!instance) return false;
    const item = foundServer(instance);
    if (item.state !== 'broken') return item.state === 'ready' && item;
    ec2.noteDeleted(id);
    const cure = 'Mend that on the VIM, then retry the operation.';
    throw new Problem('VimError', `Instance ${name} (${id}) was terminated at launch: ${reasonOf(instance)} ${cure}`);
  }

  return {
    ...tagged,

    async list(owner, signal) {
      const items = await tagged.list(owner, signal);
      if (!items.some(({ running }) => running)) return items;
      const impaired = await impairedInstances(ec2, signal);
      return items.map((item) => (item.running && impaired.has(item.id) ? { ...item, unsettled: true } : item));
    },

    async create(marker, spec, signal) {
      const request = await requestFor(marker, spec, signal);
      const create = async (ClientToken: string): Promise<{ id: string | undefined }> => {
        const { Instances: [made] = [] } = await ec2.call('RunInstances', { ...request, ClientToken }, signal);
        const ended = made?.State?.Name === 'terminated' || made?.State?.Name === 'shutting-down';
        return { id: ended ? undefined : made?.InstanceId };
      };
      // One that dies at once must be seen, and fail in `complete`, or the next token would launch another.
      return foundServer(await createWithToken(ec2, ANY_INSTANCE, marker, create, signal));
    },

    // EC2 attaches a volume that exists only to an instance that is running or stopped (API_AttachVolume).
    async complete(item, { name, dataVolumeIds, bootupSeconds }, signal) {
      const goal = `instance ${name} (${item.id}) to be running`;
      const ready =
        item.state === 'ready'
          ? item
          : await ec2.until(goal, ({ overdue }) => built(item.id, name, overdue, signal), signal, bootupSeconds);
      for (const volumeId of dataVolumeIds) await attachments(ec2).attachVolume(item.id, volumeId, signal);
      return ready;
    },
  };
}

/** API_EbsBlockDevice. The image's disks carry no marker, so they must go with the instance, whatever the image says. */
function disksOf({ BlockDeviceMappings = [], RootDeviceName }: Image, rootGiB: number): BlockDeviceMapping[] {
  return BlockDeviceMappings.flatMap(({ DeviceName, Ebs }) => {
    if (!Ebs) return [];
    const VolumeSize = Math.max(Ebs.VolumeSize ?? 0, DeviceName === RootDeviceName ? rootGiB : 0) || undefined;
    return [{ DeviceName, Ebs: { VolumeSize, DeleteOnTermination: true } }];
  });
}
