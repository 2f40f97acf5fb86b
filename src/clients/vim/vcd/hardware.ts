import { Problem } from '../../../schemas/errors.js';
import type { Size } from '../driver.js';
import type { Move } from './changes.js';
import type { Client } from './client.js';
import { Element, leaf } from './xml.js';

const HARD_DISK = '17';

/** vCloud Director has no flavours, so a flavour's id is the size itself. */
export function flavourOf({ vcpus, memoryMiB, diskGiB }: Size): string {
  // vSphere takes memory in multiples of 4 MB.
  return `${vcpus}cpu-${Math.ceil(memoryMiB / 4) * 4}mb-${Math.ceil(diskGiB)}gb`;
}

export function sizeOf(flavourId: string): Size {
  const [, vcpus, memoryMiB, diskGiB] = /^(\d+)cpu-(\d+)mb-(\d+)gb$/.exec(flavourId)?.map(Number) ?? [];
  if (vcpus && memoryMiB && diskGiB !== undefined) return { vcpus, memoryMiB, diskGiB };
  const cure = "Give the VDU's size in virtual_compute.";
  throw new Problem('VimResourceMissing', `vCloud Director has no flavours, and so none named ${flavourId}. ${cure}`);
}

/** The first hard disk among the items of a hardware section. */
export function bootDiskIn(items: Element[]): Element | undefined {
  return items.find((item) => item.value('rasd:ResourceType') === HARD_DISK);
}

export function capacityMiBOf(disk: Element | undefined): number {
  return Number(disk?.one('rasd:HostResource')?.attribute('vcloud:capacity') ?? 0);
}

/** pyvcloud's vm.py, `modify_cpu` and `modify_memory`. */
export async function quantityMove(
  client: Client,
  vmHref: string,
  [part, quantity]: [part: 'cpu' | 'memory', quantity: number],
  signal: AbortSignal,
): Promise<Move> {
  const to = `${vmHref}/virtualHardwareSection/${part}`;
  const item = await client.get(to, signal);
  if (Number(item.value('rasd:VirtualQuantity')) === quantity) return 'done';
  const sized = item.with('rasd:VirtualQuantity', [leaf('rasd:VirtualQuantity', quantity)]);
  // The CPUs must fill whole sockets.
  const uneven = quantity % Number(item.value('vmw:CoresPerSocket') ?? 1) !== 0;
  const xml = uneven ? sized.with('vmw:CoresPerSocket', [leaf('vmw:CoresPerSocket', 1)]) : sized;
  return { what: `set the ${part} of a VM to ${quantity}`, method: 'PUT', to, body: { type: 'rasdItem', xml } };
}

/** The list of pyvcloud's vapp.py, `add_disk_to_vm`. A disk can only grow. */
export async function bootDiskMove(
  client: Client,
  vmHref: string,
  diskGiB: number,
  signal: AbortSignal,
): Promise<Move> {
  const to = `${vmHref}/virtualHardwareSection/disks`;
  const list = await client.get(to, signal);
  const disk = bootDiskIn(list.all('Item'));
  const host = disk?.one('rasd:HostResource');
  if (!disk || !host || capacityMiBOf(disk) >= diskGiB * 1024) return 'done';
  const attributes = { ...host.attributes, 'vcloud:capacity': String(diskGiB * 1024) };
  const bytes = disk.all('rasd:VirtualQuantity').map(({ name }) => leaf(name, diskGiB * 2 ** 30));
  const grown = disk
    .with(host.name, [new Element(host.name, attributes, [], host.text)])
    .with('rasd:VirtualQuantity', bytes);
  const items = list.all('Item').map((item) => (item === disk ? grown : item));
  const body = { type: 'rasdItemsList', xml: list.with('Item', items) };
  return { what: `grow the disk of a VM to ${diskGiB} GiB`, method: 'PUT', to, body };
}
