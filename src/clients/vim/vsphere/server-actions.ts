import type { ServerActions } from '../driver.js';
import { Changes } from './devices.js';
import { ignoring, isFault } from './faults.js';
import type { Machine } from './machines.js';
import { KEYS } from './naming.js';
import { backingOf } from './network-reader.js';
import type { Parts } from './parts.js';
import { portOf, readPort } from './ports.js';
import { inUse, readVolume } from './volumes.js';

/** How long a guest has to shut down before its power is cut. */
const SHUTDOWN_MS = 60_000;

/** govmomi v0.56.2: `powerVMTask`, `ShutdownGuest` and `ResetVMTask` in simulator/virtual_machine.go. */
export function serverActions(parts: Parts): ServerActions {
  const { site, records, machines } = parts;
  const { client } = site;

  return {
    async start(id, signal) {
      await machines.change(id, 'to start', (vm) => setPower(parts, vm, 'poweredOn', signal), signal);
    },

    async stop(id, signal) {
      let askedAt: number | undefined;
      const step = async (vm: Machine): Promise<boolean> => {
        if (vm.power === 'poweredOn' && vm.hasTools && askedAt === undefined) {
          // It starts no task, and returns before the guest is down.
          const asked = await client.session
            .call(vm.ref, 'ShutdownGuest', {}, signal)
            .catch(ignoring('ToolsUnavailable', 'InvalidPowerState'));
          askedAt = asked ? performance.now() : -Infinity;
        }
        const isShuttingDown = vm.power === 'poweredOn' && performance.now() < (askedAt ?? -Infinity) + SHUTDOWN_MS;
        return !isShuttingDown && setPower(parts, vm, 'poweredOff', signal);
      };
      await machines.change(id, 'to stop', step, signal);
    },

    async reboot(id, signal) {
      const step = async (vm: Machine): Promise<boolean> => {
        if (vm.power === 'poweredOn') {
          const reset = await client.run(vm.ref, 'ResetVM_Task', {}, signal).catch(ignoring('InvalidPowerState'));
          return reset !== undefined;
        }
        // Powering a suspended VM on would only resume it.
        await setPower(parts, vm, 'poweredOff', signal);
        return setPower(parts, { ...vm, power: 'poweredOff' }, 'poweredOn', signal);
      };
      await machines.change(id, 'to reboot', step, signal);
    },

    async attachPort(id, portId, signal) {
      const { mac, networkId, serverId = id } = await readPort(parts, portId, signal);
      if (serverId !== id) throw inUse('Port', portId, serverId);
      const backing = await backingOf(site, networkId, signal);
      const step = async (vm: Machine): Promise<boolean> => {
        if (vm.devices.card(mac)) return true;
        const kind = vm.settings.get(KEYS.card) ?? 'VirtualVmxnet3';
        const changes = new Changes(vm.devices).addCard(kind, mac, backing, vm.power === 'poweredOn');
        return machines.reconfigure(vm, { changes }, signal);
      };
      await machines.change(id, `to take port ${portId}`, step, signal);
    },

    async detachPort(id, portId, signal) {
      const entry = await records.get('port', portId, signal);
      if (entry) await machines.takeOff(id, (devices) => devices.card(portOf(entry).mac), signal);
    },

    async attachVolume(id, volumeId, signal) {
      const { serverId = id } = await readVolume(parts, volumeId, signal);
      if (serverId !== id) throw inUse('Volume', volumeId, serverId);
      const step = async (vm: Machine): Promise<boolean> =>
        vm.devices.backedBy(volumeId) !== undefined ||
        machines.reconfigure(vm, { changes: new Changes(vm.devices).addDisk(volumeId) }, signal);
      await machines.change(id, `to take volume ${volumeId}`, step, signal);
    },

    detachVolume: (id, volumeId, signal) => machines.takeOff(id, (devices) => devices.backedBy(volumeId), signal),
  };
}

/** Someone else may have done the same since the VM was read. */
export async function setPower(
  { site }: Parts,
  { ref, power }: Machine,
  wanted: 'poweredOn' | 'poweredOff',
  signal: AbortSignal,
): Promise<true> {
  if (power === wanted) return true;
  try {
    await site.client.run(ref, wanted === 'poweredOn' ? 'PowerOnVM_Task' : 'PowerOffVM_Task', {}, signal);
  } catch (error) {
    if (!isFault(error, 'InvalidPowerState') || error.detail.get('existingState') !== wanted) throw error;
  }
  return true;
}
