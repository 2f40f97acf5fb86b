import { link, media } from './api.js';
import type { Cloud, Machine, Template, Vm } from './cloud.js';
import { tasksView } from './tasks.js';
import { fields, tag, type Markup } from './xml.js';

export function vmHref({ base }: Cloud, { id }: Vm): string {
  return `${base}/vApp/vm-${id}`;
}

export function vmView(cloud: Cloud, vm: Vm): Markup {
  const { id, name, status, deployed } = vm;
  const href = vmHref(cloud, vm);
  const powers = status === 4 ? ['powerOff', 'reset'] : ['powerOn'];
  return tag(
    'Vm',
    { name, status, deployed, href, id: `urn:vcloud:vm:${id}`, type: media('vm') },
    powers.map((action) => link(`power:${action}`, `${href}/power/action/${action}`)),
    deployed && link('undeploy', `${href}/action/undeploy`, 'undeployVAppParams'),
    link('down', `${href}/metadata`, 'metadata'),
    link('up', `${cloud.base}/vApp/vapp-${vm.vApp.id}`, 'vApp'),
    fields({ Description: vm.description }),
    tasksView(cloud, vm),
    specView(cloud, vm),
    hardwareView(vm),
    nicsView(vm, vm.primaryNic),
    fields({ DateCreated: vm.created }),
  );
}

export function templateView({ base }: Cloud, { id, name, vm }: Template): Markup {
  const child = { name: vm.name, status: 8, href: `${base}/vAppTemplate/vm-${vm.id}`, type: media('vm') };
  return tag(
    'VAppTemplate',
    { name, status: 8, href: `${base}/vAppTemplate/vappTemplate-${id}`, type: media('vAppTemplate') },
    tag('Children', {}, tag('Vm', child, nicsView(vm, 0), hardwareView(vm))),
  );
}

export function nicsView({ nics }: Machine, primary: number | undefined): Markup {
  const connections = nics.map(({ network, index, address, mac, mode, adapter }) =>
    tag(
      'NetworkConnection',
      { network },
      fields({ NetworkConnectionIndex: index, IpAddress: address, IsConnected: true, MACAddress: mac }),
      fields({ IpAddressAllocationMode: mode, NetworkAdapterType: adapter }),
    ),
  );
  const head = fields({ 'ovf:Info': 'The NICs of the VM', PrimaryNetworkConnectionIndex: primary });
  return tag('NetworkConnectionSection', {}, head, connections);
}

export function productsView({ properties }: Machine): Markup {
  const all = [...properties].map(([key, value]) =>
    tag('ovf:Property', { 'ovf:key': key, 'ovf:type': 'string', 'ovf:value': value }),
  );
  return tag('ProductSectionList', {}, tag('ovf:ProductSection', {}, fields({ 'ovf:Info': 'Properties' }), all));
}

/** The content of an item. CIM's members are in the order of the alphabet. */
export const ITEMS = {
  cpu: ({ cpus, coresPerSocket }: Machine): Markup[] => [
    ...fields({ 'rasd:ElementName': `${cpus} virtual CPU(s)`, 'rasd:InstanceID': 4, 'rasd:ResourceType': 3 }),
    ...fields({ 'rasd:VirtualQuantity': cpus }),
    tag('vmw:CoresPerSocket', { 'ovf:required': false }, String(coresPerSocket)),
  ],
  memory: ({ memoryMb }: Machine): Markup[] => [
    ...fields({ 'rasd:AllocationUnits': 'byte * 2^20', 'rasd:ElementName': `${memoryMb} MB of memory` }),
    ...fields({ 'rasd:InstanceID': 5, 'rasd:ResourceType': 4, 'rasd:VirtualQuantity': memoryMb }),
  ],
  controller: (): Markup[] =>
    fields({
      'rasd:Address': 0,
      'rasd:ElementName': 'SCSI Controller 0',
      'rasd:InstanceID': 2,
      'rasd:ResourceType': 6,
    }),
  disk: ({ diskMb }: Machine): Markup[] => [
    ...fields({ 'rasd:AddressOnParent': 0, 'rasd:Description': 'Hard disk', 'rasd:ElementName': 'Hard disk 1' }),
    tag('rasd:HostResource', { 'ns9:capacity': diskMb, 'ns9:busType': 6, 'ns9:busSubType': 'lsilogic' }),
    ...fields({ 'rasd:InstanceID': 2000, 'rasd:Parent': 2, 'rasd:ResourceType': 17 }),
    ...fields({ 'rasd:VirtualQuantity': diskMb * 2 ** 20, 'rasd:VirtualQuantityUnits': 'byte' }),
  ],
};

function hardwareView(machine: Machine): Markup {
  const items = Object.values(ITEMS).map((content) => tag('ovf:Item', {}, content(machine)));
  return tag('ovf:VirtualHardwareSection', {}, fields({ 'ovf:Info': 'Virtual hardware requirements' }), items);
}

function specView(cloud: Cloud, vm: Vm): Markup {
  const settings = (SizeMb: number, UnitNumber: number, href?: string): Markup =>
    tag(
      'DiskSettings',
      {},
      fields({ SizeMb, UnitNumber, BusNumber: 0, AdapterType: 3, ThinProvisioned: true }),
      href !== undefined && tag('Disk', { href }),
    );
  const independent = [...cloud.disks.values()]
    .filter((disk) => disk.vm === vm)
    .map(({ id, sizeMb }, index) => settings(sizeMb, index + 1, `${cloud.base}/disk/${id}`));
  return tag(
    'VmSpecSection',
    {},
    fields({ 'ovf:Info': 'The size of the VM', NumCpus: vm.cpus, NumCoresPerSocket: vm.coresPerSocket }),
    tag('MemoryResourceMb', {}, fields({ Configured: vm.memoryMb })),
    tag('DiskSection', {}, settings(vm.diskMb, 0), independent),
    tag('HardwareVersion', { href: `${cloud.base}/vdc/${cloud.vdc.id}/hwv/vmx-14` }, 'vmx-14'),
  );
}
