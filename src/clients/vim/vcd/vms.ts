import { Problem } from '../../../schemas/errors.js';
import { markerIn } from '../markers.js';
import type { Marker } from '../driver.js';
import { uuidIn, type Call, type Client } from './client.js';
import { element, leaf, type Element } from './xml.js';

/** pyvcloud's client.py, `VCLOUD_STATUS_MAP`. */
export const STATUS = { failed: '-1', unresolved: '0', on: '4', off: '8' };

export function vmPath(id: string): string {
  return `/api/vApp/vm-${uuidIn(id)}`;
}

export function findVm(client: Client, id: string, signal: AbortSignal): Promise<Element | undefined> {
  return uuidIn(id) ? client.find(vmPath(id), signal) : Promise.resolve(undefined);
}

export function vanished(id: string): Problem {
  return new Problem('VimError', `The VM ${id} no longer exists: it was deleted on the VIM. Heal the VNF, or retry.`);
}

export function uuidOf(entity: Element): string {
  return uuidIn(entity.attribute('href'));
}

/** A VM or a disk has it in its description, which the create call carries. Metadata would take a second call. */
export function markerOf(entity: Element): Marker | undefined {
  return markerIn(entity.value('Description'));
}

export function nicsOf(vm: Element): Element[] {
  return vm.all('NetworkConnectionSection/NetworkConnection');
}

export function macOf(nic: Element): string {
  return nic.value('MACAddress')?.toLowerCase() ?? '';
}

/** The UUIDs of its independent disks: govcd's types/v56/types.go, `DiskSettings.Disk`. */
export function disksOf(vm: Element): string[] {
  return vm.all('VmSpecSection/DiskSection/DiskSettings/Disk').map(uuidOf);
}

/** govcd/vm.go, `Undeploy` and `Shutdown`; for a vApp, pyvcloud's vapp.py, `undeploy`. */
export function undeploying(entity: Element, action: 'powerOff' | 'shutdown'): Call {
  return {
    what: `${action === 'shutdown' ? 'shut down' : 'power off'} ${entity.attribute('name')}`,
    method: 'POST',
    to: `${entity.attribute('href')}/action/undeploy`,
    body: { type: 'undeployVAppParams', xml: element('UndeployVAppParams', {}, leaf('UndeployPowerAction', action)) },
  };
}

/** govcd/vm.go, `PowerOn`; pyvcloud's vm.py, `power_reset`. */
export function powering(vm: Element, action: 'powerOn' | 'reset'): Call {
  const what = `${action === 'reset' ? 'reset' : 'power on'} ${vm.attribute('name')}`;
  return { what, method: 'POST', to: `${vm.attribute('href')}/power/action/${action}` };
}

/** govcd/vm.go, `attachOrDetachDisk`. */
export function movingDisk(vm: Element, action: 'attach' | 'detach', diskUrl: string): Call {
  const xml = element('DiskAttachOrDetachParams', {}, element('Disk', { href: diskUrl }));
  return {
    what: `${action} the disk ${uuidIn(diskUrl)} of ${vm.attribute('name')}`,
    method: 'POST',
    to: `${vm.attribute('href')}/disk/action/${action}`,
    body: { type: 'diskAttachOrDetachParams', xml },
  };
}
