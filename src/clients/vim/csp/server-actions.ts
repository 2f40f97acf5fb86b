import { Problem } from '../../../schemas/errors.js';
import type { ServerActions } from '../driver.js';
import { vnicOf, wireOf, type Services } from './services.js';

export function serverActions(services: Services): ServerActions {
  /** The servers that a change has switched off, so that a second attempt switches them on again too. */
  const interrupted = new Set<string>();

  /** A vNIC is taken to change only while the service is off. A new one gets the lowest index that is free. */
  async function rewire(id: string, portId: string, wanted: boolean, signal: AbortSignal): Promise<void> {
    const { power, vnics } = await services.require(id, signal);
    const present = vnics.vnic.find((vnic) => wireOf(vnic) === wireOf(vnicOf(portId, 0)));
    if (Boolean(present) !== wanted) {
      if (power === 'on') interrupted.add(id);
      await services.power(id, 'off', signal);
      let free = 0;
      while (vnics.vnic.some(({ nic }) => nic === free)) free++;
      await (present
        ? services.removeVnic(id, present.nic, signal)
        : services.addVnic(id, vnicOf(portId, free), signal));
    }
    if (interrupted.has(id)) await turn(id, 'on', signal);
  }

  async function turn(id: string, state: 'on' | 'off', signal: AbortSignal): Promise<void> {
    await services.power(id, state, signal);
    interrupted.delete(id);
  }

  const noVolumes = (): Promise<never> =>
    Promise.reject(new Problem('VimError', 'Cisco CSP has no volumes. Take them out of the VNFD.'));

  return {
    start: (id, signal) => turn(id, 'on', signal),
    stop: (id, signal) => turn(id, 'off', signal),
    async reboot(id, signal) {
      await turn(id, 'off', signal);
      await turn(id, 'on', signal);
    },
    attachPort: (id, portId, signal) => rewire(id, portId, true, signal),
    detachPort: (id, portId, signal) => rewire(id, portId, false, signal),
    attachVolume: noVolumes,
    detachVolume: noVolumes,
  };
}
