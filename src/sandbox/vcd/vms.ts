import { badRequest, existing, idIn, type Call, type Route } from './api.js';
import type { Vm } from './cloud.js';
import { readNics } from './networks.js';
import { startTask } from './tasks.js';
import { ITEMS, nicsView, productsView, vmView } from './vm-views.js';
import { tag, type Markup } from './xml.js';

const VM = '/vApp/vm-([^/]+)';
const HARDWARE = '/virtualHardwareSection';

function reading(path: string, view: (vm: Vm, call: Call) => Markup): Route {
  return { method: 'GET', path: VM + path, answer: (call) => view(vmOf(call), call) };
}

/** A VM's task holds its whole vApp, which is stricter than the real one may be. */
function changing(method: string, path: string, takes: Route['takes'], work: (vm: Vm, call: Call) => void): Route {
  const answer = (call: Call): Markup => {
    const vm = vmOf(call);
    return startTask(call.cloud, path.split('/').at(-1) ?? '', [vm, vm.vApp], () => work(vm, call));
  };
  return { method, path: VM + path, takes, answer };
}

function vmOf({ cloud, params: [id = ''] }: Call): Vm {
  return existing(cloud.vms.get(id));
}

function demand(condition: boolean, vm: Vm, complaint: string): void {
  if (!condition) throw badRequest(`The requested operation could not be executed since VM "${vm.name}" ${complaint}.`);
}

export const vmRoutes: Route[] = [
  reading('', (vm, { cloud }) => vmView(cloud, vm)),
  reading('/networkConnectionSection', (vm) => nicsView(vm, vm.primaryNic)),
  reading('/productSections', productsView),
  reading(`${HARDWARE}/cpu`, (vm) => tag('Item', {}, ITEMS.cpu(vm))),
  reading(`${HARDWARE}/memory`, (vm) => tag('Item', {}, ITEMS.memory(vm))),
  reading(`${HARDWARE}/disks`, (vm) =>
    tag('RasdItemsList', {}, tag('Item', {}, ITEMS.controller()), tag('Item', {}, ITEMS.disk(vm))),
  ),

  changing('PUT', '/networkConnectionSection', ['networkConnectionSection', 'NetworkConnectionSection'], (vm, call) => {
    Object.assign(vm, readNics(call.cloud, vm.vApp, call.body, vm));
  }),
  changing('PUT', '/productSections', ['productSections', 'ProductSectionList'], (vm, { body }) => {
    const given = body.all('ProductSection/Property');
    vm.properties = new Map(given.map((property) => [property.text('@key') ?? '', property.text('@value') ?? '']));
  }),
  changing('PUT', `${HARDWARE}/cpu`, ['rasdItem', 'Item'], (vm, { body }) => {
    const [cpus, coresPerSocket] = [Number(body.text('VirtualQuantity')), Number(body.text('CoresPerSocket') ?? 1)];
    demand(vm.status === 8, vm, 'is not powered off');
    demand(cpus % coresPerSocket === 0, vm, 'would have a socket that is partly filled');
    Object.assign(vm, { cpus, coresPerSocket });
  }),
  changing('PUT', `${HARDWARE}/memory`, ['rasdItem', 'Item'], (vm, { body }) => {
    const memoryMb = Number(body.text('VirtualQuantity'));
    demand(vm.status === 8, vm, 'is not powered off');
    demand(memoryMb % 4 === 0, vm, 'would have memory that is no multiple of 4 MB');
    vm.memoryMb = memoryMb;
  }),
  changing('PUT', `${HARDWARE}/disks`, ['rasdItemsList', 'RasdItemsList'], (vm, { body }) => {
    const disk = body.all('Item').find((item) => item.text('InstanceID') === '2000');
    const diskMb = Number(disk?.text('HostResource/@capacity'));
    demand(diskMb >= vm.diskMb, vm, 'would lose a part of its disk');
    vm.diskMb = diskMb;
  }),

  changing('POST', '/power/action/powerOn', undefined, (vm) => {
    demand([3, 8].includes(vm.status), vm, 'is not powered off or suspended');
    Object.assign(vm, { status: 4, deployed: true, boots: vm.boots + 1 });
    vm.vApp.deployed = true;
  }),
  // This leaves it deployed.
  changing('POST', '/power/action/powerOff', undefined, (vm) => {
    demand(vm.status === 4, vm, 'is not running');
    vm.status = 8;
  }),
  changing('POST', '/power/action/reset', undefined, (vm) => {
    demand(vm.status === 4, vm, 'is not running');
    vm.boots++;
  }),
  changing('POST', '/action/undeploy', ['undeployVAppParams', 'UndeployVAppParams'], (vm, { body }) => {
    demand(vm.deployed, vm, 'is not running');
    demand(vm.tools || body.text('UndeployPowerAction') !== 'shutdown', vm, 'has no VMware Tools');
    Object.assign(vm, { status: 8, deployed: false });
  }),
  changing('POST', '/action/discardSuspendedState', undefined, (vm) => {
    demand(vm.status === 3, vm, 'is not suspended');
    vm.status = 8;
  }),

  changing(
    'POST',
    '/disk/action/(attach|detach)',
    ['diskAttachOrDetachParams', 'DiskAttachOrDetachParams'],
    (vm, call) => {
      const disk = existing(call.cloud.disks.get(idIn(call.body.text('Disk/@href'))));
      const attach = call.params[1] === 'attach';
      if (attach && (disk.vm || !disk.resolved))
        throw badRequest(`The disk "${disk.name}" is in use, or is not ready.`);
      demand(attach || disk.vm === vm, vm, `does not have the disk "${disk.name}"`);
      disk.vm = attach ? vm : undefined;
    },
  ),
];
