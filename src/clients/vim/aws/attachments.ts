import type { Instance } from '@aws-sdk/client-ec2';
import { Problem } from '../../../schemas/errors.js';
import type { ServerActions } from '../driver.js';
import type { Poll } from '../waiter.js';
import type { Ec2, Kind, Row } from './ec2.js';
import { instanceOf } from './instances.js';
import { INTERFACE, VOLUME } from './kinds.js';
import { isRefusal } from './refusals.js';
import type { Tagged } from './tags.js';

/** What EC2 says while it lags behind an earlier change, or behind an earlier attempt at this one. */
const STALE = /InUse$|NotFound$|^Incorrect(Instance)?State$|^InvalidParameterValue$/;
/** The letters of /dev/sdf onwards, which every type of instance takes for a data volume. */
const DEVICE_LETTERS = 'fghijklmnopqrstuvwxyz';

export function attachments(ec2: Ec2): Omit<ServerActions, 'start' | 'stop' | 'reboot'> {
  /** Reads before each try, so that a call whose reply was lost is not made again. */
  async function change(
    goal: string,
    next: () => Promise<boolean | (() => Promise<object>)>,
    signal: AbortSignal,
  ): Promise<void> {
    let asked = false;
    const look = async ({ thorough, overdue }: Poll): Promise<boolean> => {
      const step = await next();
      if (typeof step === 'boolean') return step;
      if (asked || !thorough) return false;
      try {
        await step();
        asked = true;
      } catch (error) {
        if (overdue || !isRefusal(error, STALE)) throw error;
      }
      return asked && (await next()) === true;
    };
    await ec2.until(goal, look, signal);
  }

  async function required<T extends Tagged>(kind: Kind<T>, id: string, signal: AbortSignal): Promise<Row<T>> {
    const row = await ec2.get(kind, id, signal);
    if (row) return row;
    throw new Problem('VimResourceMissing', `The ${kind.noun} ${id} is gone. Heal the VNF to replace it.`);
  }

  return {
    // API_AttachNetworkInterface. The lowest free index puts a new port in the place of the one that it replaces.
    attachPort(id, portId, signal) {
      const attach = async (): Promise<object> => {
        const { NetworkInterfaces = [] } = await instanceOf(ec2, id, signal);
        const taken = NetworkInterfaces.filter(({ Attachment }) => Attachment?.Status !== 'detached');
        let DeviceIndex = 0;
        while (taken.some(({ Attachment }) => Attachment?.DeviceIndex === DeviceIndex)) DeviceIndex++;
        return ec2.call('AttachNetworkInterface', { InstanceId: id, NetworkInterfaceId: portId, DeviceIndex }, signal);
      };
      const next = async (): Promise<boolean | typeof attach> => {
        const { Attachment } = await required(INTERFACE, portId, signal);
        if (Attachment?.InstanceId !== id || Attachment.Status === 'detached') return attach;
        return Attachment.Status === 'attached';
      };
      return change(`network interface ${portId} to be attached to ${id}`, next, signal);
    },

    // API_DetachNetworkInterface.
    detachPort(id, portId, signal) {
      const next = async (): Promise<boolean | (() => Promise<object>)> => {
        const { Attachment } = (await ec2.get(INTERFACE, portId, signal)) ?? {};
        if (Attachment?.InstanceId !== id || Attachment.Status === 'detached') return true;
        if (Attachment.Status !== 'attached') return false;
        if (Attachment.DeviceIndex === 0) throw primary(id, portId);
        return () => ec2.call('DetachNetworkInterface', { AttachmentId: Attachment.AttachmentId }, signal);
      };
      return change(`network interface ${portId} to be detached from ${id}`, next, signal);
    },

    // API_AttachVolume.
    attachVolume(id, volumeId, signal) {
      const attach = async (): Promise<object> => {
        const Device = freeDevice(await instanceOf(ec2, id, signal));
        return ec2.call('AttachVolume', { InstanceId: id, VolumeId: volumeId, Device }, signal);
      };
      const next = async (): Promise<boolean | typeof attach> => {
        const { Attachments = [] } = await required(VOLUME, volumeId, signal);
        const { State = 'detached' } = Attachments.find(({ InstanceId }) => InstanceId === id) ?? {};
        return State === 'detached' ? attach : State === 'attached';
      };
      return change(`volume ${volumeId} to be attached to ${id}`, next, signal);
    },

    // API_DetachVolume. It is never forced, which could lose data: a volume that the guest has mounted stays `busy`.
    detachVolume(id, volumeId, signal) {
      const detach = (): Promise<object> => ec2.call('DetachVolume', { InstanceId: id, VolumeId: volumeId }, signal);
      const next = async (): Promise<boolean | typeof detach> => {
        const { Attachments = [] } = (await ec2.get(VOLUME, volumeId, signal)) ?? {};
        const { State = 'detached' } = Attachments.find(({ InstanceId }) => InstanceId === id) ?? {};
        return State === 'attached' ? detach : State === 'detached';
      };
      return change(`volume ${volumeId} to be unmounted and detached from ${id}`, next, signal);
    },
  };
}

/** /dev/sdf, /dev/xvdf and /dev/sdf1 are all one device. */
function freeDevice({ id, BlockDeviceMappings = [] }: Row<Instance>): string {
  const taken = BlockDeviceMappings.map(({ DeviceName = '' }) => /(?:sd|xvd)([a-z])\d*$/.exec(DeviceName)?.[1]);
  const letter = Array.from(DEVICE_LETTERS).find((one) => !taken.includes(one));
  if (letter) return `/dev/sd${letter}`;
  throw new Problem('VimError', `Instance ${id} has no device name left for another volume. Give it fewer.`);
}

function primary(id: string, portId: string): Problem {
  return new Problem(
    'VimError',
    `${portId} is the first interface of instance ${id}, which AWS EC2 never detaches. Roll back. A connection point ` +
      'that is to change its network or address must not be the first in its VDU’s order.',
  );
}
