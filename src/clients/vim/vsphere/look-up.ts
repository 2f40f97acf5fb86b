import { Problem } from '../../../schemas/errors.js';
import type { LookUp, Size } from '../driver.js';
import { Devices } from './devices.js';
import { DEVICES } from './machines.js';
import { findNetwork } from './network-reader.js';
import type { Parts } from './parts.js';
import { readPort } from './ports.js';
import { named, type Site } from './site.js';
import { readVolume } from './volumes.js';
import type { Ref } from './xml.js';

interface Template {
  ref: Ref;
  devices: Devices;
  /** The type of its first network card. */
  card: string;
  coresPerSocket: number;
}

export function lookUp(parts: Parts): LookUp {
  const { site } = parts;
  const none = (kind: string, ref: string): Promise<never> =>
    Promise.reject(new Problem('VimResourceMissing', `vCenter has no ${kind}s, so leave out ${ref}.`));

  return {
    async image(wish, signal) {
      const vms = await site.all('vmFolder', { VirtualMachine: ['name', 'config.template'] }, signal);
      const templates = vms.filter((vm) => vm.text('config.template') === 'true');
      const { ref, devices, card } = await readTemplate(site, named('image', wish, templates).ref.id, signal);
      const minDiskGiB = Math.ceil(Number(devices.disks[0]?.get('capacityInKB') ?? 0) / 2 ** 20);
      return { id: ref.id, minDiskGiB, minMemoryMiB: 0, cardModel: card.replace(/^Virtual/, '').toLowerCase() };
    },

    /** A VM can have any size, so the id says it all. Memory comes in steps of 4 MiB. */
    flavour(wish) {
      if (typeof wish === 'string') return none('flavour', wish);
      const { vcpus, memoryMiB, diskGiB } = wish;
      return Promise.resolve(`${vcpus}cpu-${Math.ceil(memoryMiB / 4) * 4}mib-${Math.ceil(diskGiB)}gib`);
    },

    async network(wish, signal) {
      const { id, name, subnets } = await findNetwork(site, wish, signal);
      return { id, name, subnets: subnets.map(({ pools, ...subnet }) => subnet) };
    },

    port: (id, signal) => readPort(parts, id, signal),
    volume: (id, signal) => readVolume(parts, id, signal),
    volumeType: (ref) => none('volume type', ref),
    securityGroup: (ref) => none('security group', ref),

    async zones(signal) {
      const clusters = await site.clusters(signal);
      return clusters
        .filter((one) => Number(one.value('summary').get('numEffectiveHosts')) > 0)
        .map(({ name }) => name);
    },
  };
}

export function sizeOf(flavourId: string): Size {
  const [vcpus, memoryMiB, diskGiB = 0] = /^(\d+)cpu-(\d+)mib-(\d+)gib$/.exec(flavourId)?.slice(1).map(Number) ?? [];
  if (vcpus && memoryMiB) return { vcpus, memoryMiB, diskGiB };
  throw new Problem('VimResourceMissing', `${flavourId} is no size of a VM. Give the VDU's CPUs and memory.`);
}

export async function readTemplate({ client }: Site, id: string, signal: AbortSignal): Promise<Template> {
  const cores = 'config.hardware.numCoresPerSocket';
  const template = await client.read({ type: 'VirtualMachine', id }, [DEVICES, cores], signal);
  if (!template) {
    throw new Problem('VimResourceMissing', `vCenter has no image ${id}. Check that the template was not deleted.`);
  }
  const devices = new Devices(template.value(DEVICES).children);
  const kind = devices.cards[0]?.kind ?? '';
  // A passed-through card needs a device of the host, so it is no model for others.
  const card = /^Virtual(E1000|Vmxnet\d?$|PCNet32)/.test(kind) ? kind : 'VirtualVmxnet3';
  return { ref: template.ref, devices, card, coresPerSocket: Number(template.text(cores)) || 1 };
}
