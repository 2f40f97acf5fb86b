import { Problem } from '../../../schemas/errors.js';
import type { ServerActions } from '../driver.js';
import { isBusy, type Goal, type Move, type Progress } from './changes.js';
import { uuidIn } from './client.js';
import { partsOf } from './entries.js';
import { entryOf } from './kept.js';
import { replugging } from './nics.js';
import type { Services } from './services.js';
import type { VApp } from './vapps.js';
import { disksOf, findVm, markerOf, movingDisk, powering, STATUS, undeploying, uuidOf, vanished } from './vms.js';
import { diskPath, findDisk } from './volumes.js';
import type { Element } from './xml.js';

type Next = (vm: Element, vApp: VApp, progress: Progress) => Move | Promise<Move>;

export function serverActions(services: Services): ServerActions {
  const { client, changes } = services;
  const isOn = (vm: Element): boolean => vm.attribute('status') === STATUS.on;

  async function act(verb: string, id: string, next: Next, signal: AbortSignal): Promise<void> {
    const goal = { what: `${verb} the VM ${id}`, owner: await ownerOf(services, id, signal) };
    await changeVm(services, goal, id, next, signal);
  }

  /** What a VM that is gone held is free. */
  async function detach(what: string, id: string, next: Next, signal: AbortSignal): Promise<void> {
    if (await findVm(client, id, signal)) await act(`detach ${what} from`, id, next, signal);
  }

  return {
    start: (id, signal) => act('start', id, (vm) => (isOn(vm) ? 'done' : powering(vm, 'powerOn')), signal),

    /** A guest may take long, so this takes no turn. One without VMware Tools cannot be asked, and has its power cut. */
    async stop(id, signal) {
      let asked = false;
      const next = async ({ made, refusal }: Progress): Promise<Move> => {
        const vm = await findVm(client, id, signal);
        if (!vm) throw vanished(id);
        if (isBusy(vm)) return 'wait';
        if (vm.attribute('status') === STATUS.off) return 'done';
        asked ||= (made ?? refusal) !== undefined;
        if (vm.attribute('deployed') === 'true') return undeploying(vm, isOn(vm) && !asked ? 'shutdown' : 'powerOff');
        // It is suspended: pyvcloud's vm.py, `discard_suspended_state`.
        const to = `${vm.attribute('href')}/action/discardSuspendedState`;
        return { what: `power off ${vm.attribute('name')}`, method: 'POST', to };
      };
      await changes.converge({ what: `stop the VM ${id}` }, next, signal);
    },

    reboot(id, signal) {
      const next: Next = (vm, _, { made }) => {
        if (!isOn(vm)) return powering(vm, 'powerOn');
        return made ? 'done' : powering(vm, 'reset');
      };
      return act('reboot', id, next, signal);
    },

    attachPort(id, portId, signal) {
      const seen = new Set<string>();
      const next: Next = (vm, vApp) => replugging(client, vApp, vm, entryOf(vApp, 'port', portId)[0], true, seen);
      return act(`attach ${portId} to`, id, next, signal);
    },

    detachPort(id, portId, signal) {
      const seen = new Set<string>();
      const key = partsOf('port', portId)?.key ?? '';
      return detach(portId, id, (vm, vApp) => replugging(client, vApp, vm, key, false, seen), signal);
    },

    attachVolume(id, volumeId, signal) {
      const next: Next = async (vm) => {
        if (disksOf(vm).includes(uuidIn(volumeId))) return 'done';
        const disk = await findDisk(client, volumeId, signal);
        if (!disk) throw new Problem('VimResourceMissing', `The disk ${volumeId} does not exist. Name one that does.`);
        return isBusy(disk) ? 'wait' : movingDisk(vm, 'attach', disk.attribute('href'));
      };
      return act(`attach ${volumeId} to`, id, next, signal);
    },

    detachVolume(id, volumeId, signal) {
      const next: Next = (vm) =>
        disksOf(vm).includes(uuidIn(volumeId)) ? movingDisk(vm, 'detach', client.url(diskPath(volumeId))) : 'done';
      return detach(volumeId, id, next, signal);
    },
  };
}

export async function ownerOf({ client }: Services, id: string, signal: AbortSignal): Promise<string> {
  const vm = await findVm(client, id, signal);
  if (!vm) throw vanished(id);
  const owner = markerOf(vm)?.owner;
  if (owner) return owner;
  throw new Problem('VimError', `The description of the VM ${id} no longer ends with its marker. Put that back.`);
}

/** Changes a VM that must exist, whenever it has no task. */
export function changeVm(
  { vApps }: Services,
  goal: Goal & { owner: string },
  id: string,
  next: Next,
  signal: AbortSignal,
): Promise<void> {
  const gone = (): never => {
    throw vanished(id);
  };
  const step = (vApp: VApp, progress: Progress): Move | Promise<Move> => {
    const vm = vApp.vms.find((one) => uuidOf(one) === uuidIn(id)) ?? gone();
    return isBusy(vm) ? 'wait' : next(vm, vApp, progress);
  };
  return vApps.change(goal, step, signal, gone);
}
