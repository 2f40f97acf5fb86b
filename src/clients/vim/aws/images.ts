import type { EbsBlockDevice, Image } from '@aws-sdk/client-ec2';
import { Problem } from '../../../schemas/errors.js';
import type { Ec2 } from './ec2.js';
import { IMAGE } from './kinds.js';

export async function imageOf(ec2: Ec2, id: string, signal: AbortSignal): Promise<Image> {
  const image = await ec2.get(IMAGE, id, signal);
  if (image) return image;
  throw new Problem('VimResourceMissing', `EC2 no longer has the image ${id}. Roll back, and name another.`);
}

export function rootDiskOf({ BlockDeviceMappings = [], RootDeviceName }: Image): EbsBlockDevice | undefined {
  return BlockDeviceMappings.find(({ DeviceName }) => DeviceName === RootDeviceName)?.Ebs;
}
