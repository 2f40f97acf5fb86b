import { listOf, Problem } from '../../../schemas/errors.js';
import type { LookUp } from '../driver.js';
import { urn, uuidIn } from './client.js';
import { partsOf } from './entries.js';
import { bootDiskIn, capacityMiBOf, flavourOf, sizeOf } from './hardware.js';
import { foundNetwork, readNetwork } from './network-reader.js';
import { foundPort } from './ports.js';
import type { Services } from './services.js';
import { templateVm } from './templates.js';
import { nicsOf, uuidOf } from './vms.js';
import { diskPath, findDisk, foundVolume } from './volumes.js';
import type { Element } from './xml.js';

/** The members of the records are in queryRecordView.xsd, and those of the VDC in vdc.xsd. */
export function lookUp(services: Services): LookUp {
  const { client, vApps } = services;
  const missing = (message: string): Problem => new Problem('VimResourceMissing', message);

  return {
    /** `catalogue/name` tells apart templates of one name. */
    async image(ref, signal) {
      const all = await client.query('vAppTemplate', undefined, signal);
      const full = all.filter((one) => `${one.attribute('catalogName')}/${one.attribute('name')}` === ref);
      const id = urn('vapptemplate', full.length === 1 && full[0] ? uuidOf(full[0]) : theOne('image', ref, all));
      const vm = await templateVm(client, id, signal);
      const disk = bootDiskIn(vm.all('ovf:VirtualHardwareSection/ovf:Item'));
      const cardModel = nicsOf(vm)[0]?.value('NetworkAdapterType')?.toLowerCase();
      return {
        id,
        minDiskGiB: Math.ceil(capacityMiBOf(disk) / 1024),
        minMemoryMiB: 0,
        ...(cardModel && { cardModel }),
      };
    },

    flavour: (wish) => Promise.resolve().then(() => flavourOf(typeof wish === 'string' ? sizeOf(wish) : wish)),

    async network(ref, signal) {
      const id = partsOf('network', ref)
        ? ref
        : theOne('network', ref, (await client.vdc(signal)).all('AvailableNetworks/Network'));
      return foundNetwork(await readNetwork(services, id, signal));
    },

    async port(ref, signal) {
      const parts = partsOf('port', ref);
      const vApp = parts && (await vApps.read(parts.owner, signal));
      const entry = parts && vApp?.entries.port.get(parts.key);
      if (vApp && entry) return foundPort(ref, entry, vApp);
      throw missing(`vCloud Director has no ports apart from VMs, and so no port ${ref}. Give the network alone.`);
    },

    async volume(ref, signal) {
      const byId = await findDisk(client, ref, signal);
      const named = async (): Promise<Element> =>
        client.get(diskPath(theOne('disk', ref, await client.queryVdc('disk', undefined, signal))), signal);
      return foundVolume(client, byId ?? (await named()), signal);
    },

    async volumeType(ref, signal) {
      const all = (await client.vdc(signal)).all('VdcStorageProfiles/VdcStorageProfile');
      return urn('vdcstorageProfile', theOne('storage profile', ref, all));
    },

    securityGroup: (ref) =>
      Promise.reject(missing(`vCloud Director has no security groups on NICs. Do without ${ref}.`)),

    zones: () => Promise.resolve([]),
  };
}

/** Gives its UUID. */
function theOne(kind: string, ref: string, all: Element[]): string {
  const byId = all.filter((one) => uuidOf(one) === uuidIn(ref));
  const ids = (byId.length > 0 ? byId : all.filter((one) => one.attribute('name') === ref)).map(uuidOf);
  if (ids[0] && ids.length === 1) return ids[0];
  const choices = all.map((one) => one.attribute('name'));
  const message = ids[0]
    ? `The ${kind}s ${listOf(ids)} are all named ${ref}. Give the id of one.`
    : `The VIM has no ${kind} with the id or name ${ref} that this user can see. Create it, or name ` +
      (choices.length > 0 ? `one of: ${listOf(choices)}.` : 'another.');
  throw new Problem('VimResourceMissing', message);
}
