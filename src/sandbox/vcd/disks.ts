import { badRequest, existing, idIn, link, media, type Call, type Route } from './api.js';
import { entity, type Cloud, type Disk } from './cloud.js';
import { startTask, tasksView } from './tasks.js';
import { vmHref } from './vm-views.js';
import { fields, tag, type Markup } from './xml.js';

const STORAGE_LIMIT_MB = 2 ** 20;

export const diskRoutes: Route[] = [
  {
    method: 'POST',
    path: '/vdc/[^/]+/disk',
    takes: ['diskCreateParams', 'DiskCreateParams'],
    status: 201,
    answer: create,
  },
  { method: 'GET', path: '/disk/([^/]+)', answer: (call) => diskView(call.cloud, diskOf(call)) },
  {
    method: 'GET',
    path: '/disk/([^/]+)/attachedVms',
    answer(call: Call): Markup {
      const { vm } = diskOf(call);
      return tag(
        'Vms',
        { type: media('vms') },
        vm && tag('VmReference', { name: vm.name, href: vmHref(call.cloud, vm) }),
      );
    },
  },
  {
    method: 'DELETE',
    path: '/disk/([^/]+)',
    answer(call: Call): Markup {
      const disk = diskOf(call);
      return startTask(call.cloud, 'vdcDeleteDisk', [disk], () => {
        if (disk.vm) throw badRequest(`The disk "${disk.name}" is in use by the VM "${disk.vm.name}".`);
        call.cloud.disks.delete(disk.id);
      });
    },
  },
];

function diskOf({ cloud, params: [id = ''] }: Call): Disk {
  return existing(cloud.disks.get(id));
}

/** Disks may share a name. */
function create({ cloud, body }: Call): Markup {
  const sizeMb = Number(body.text('Disk/@sizeMb'));
  if (!(sizeMb > 0)) throw badRequest('A disk needs a sizeMb.');
  if ([...cloud.disks.values()].reduce((sum, disk) => sum + disk.sizeMb, sizeMb) > STORAGE_LIMIT_MB) {
    throw badRequest("The requested operation will exceed the VDC's storage quota.");
  }
  const wanted = body.text('Disk/StorageProfile/@href');
  const profile = existing(wanted ? cloud.profiles.get(idIn(wanted)) : [...cloud.profiles.values()][0]);
  const description = body.text('Disk/Description');
  const disk: Disk = { ...entity(body.text('Disk/@name') ?? ''), description, sizeMb, profile, resolved: false };
  cloud.disks.set(disk.id, disk);
  startTask(cloud, 'vdcCreateDisk', [disk], () => (disk.resolved = true));
  return diskView(cloud, disk);
}

function diskView(cloud: Cloud, disk: Disk): Markup {
  const { id, name, sizeMb, profile, resolved } = disk;
  const href = `${cloud.base}/disk/${id}`;
  return tag(
    'Disk',
    { name, sizeMb, href, id: `urn:vcloud:disk:${id}`, type: media('disk'), status: resolved ? 1 : 0 },
    link('remove', href),
    link('down', `${href}/attachedVms`, 'vms'),
    fields({ Description: disk.description }),
    tasksView(cloud, disk),
    tag('StorageProfile', { name: profile.name, href: `${cloud.base}/vdcStorageProfile/${profile.id}` }),
  );
}
