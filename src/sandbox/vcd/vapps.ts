import { ApiError, badRequest, existing, idIn, link, media, type Call, type Route } from './api.js';
import { entity, type Cloud, type VApp, type Vm } from './cloud.js';
import { networkSectionView, readNetworks, readNics } from './networks.js';
import { startTask, tasksView } from './tasks.js';
import { templateView, vmView } from './vm-views.js';
import { fields, tag, type Body, type Markup } from './xml.js';

const VAPP = '/vApp/vapp-([^/]+)';
const DEFAULT_LEASE_SECONDS = 7 * 24 * 3600;

function changing(method: string, path: string, takes: Route['takes'], work: (vApp: VApp, call: Call) => void): Route {
  const answer = (call: Call): Markup => {
    const vApp = vAppOf(call);
    return startTask(call.cloud, path.split('/').at(-1) || 'delete', [vApp], () => work(vApp, call));
  };
  return { method, path: VAPP + path, takes, answer };
}

function vAppOf({ cloud, params: [id = ''] }: Call): VApp {
  return existing(cloud.vApps.get(id));
}

export const vAppRoutes: Route[] = [
  {
    method: 'GET',
    path: '/vAppTemplate/vappTemplate-(.+)',
    answer: ({ cloud, params: [id = ''] }) => templateView(cloud, existing(cloud.templates.get(id))),
  },
  {
    method: 'POST',
    path: '/vdc/[^/]+/action/composeVApp',
    takes: ['composeVAppParams', 'ComposeVAppParams'],
    status: 201,
    answer: compose,
  },
  { method: 'GET', path: VAPP, answer: (call) => vAppView(call.cloud, vAppOf(call)) },
  {
    method: 'GET',
    path: `${VAPP}/networkConfigSection`,
    answer: (call) => networkSectionView(call.cloud, vAppOf(call)),
  },

  changing(
    'PUT',
    '/networkConfigSection',
    ['networkConfigSection', 'NetworkConfigSection'],
    (vApp, { cloud, body }) => {
      vApp.networks = readNetworks(cloud, vApp, body);
    },
  ),
  changing('POST', '/action/recomposeVApp', ['recomposeVAppParams', 'RecomposeVAppParams'], (vApp, { cloud, body }) => {
    for (const item of body.all('SourcedItem')) addVm(cloud, vApp, item);
    for (const item of body.all('DeleteItem')) deleteVm(cloud, existing(cloud.vms.get(idIn(item.text('@href')))));
  }),
  changing('POST', '/action/undeploy', ['undeployVAppParams', 'UndeployVAppParams'], (vApp, { cloud }) => {
    if (!vApp.deployed) throw badRequest(`The vApp "${vApp.name}" is not running.`);
    vApp.deployed = false;
    for (const vm of cloud.vmsOf(vApp)) Object.assign(vm, { status: 8, deployed: false });
  }),
  changing('DELETE', '', undefined, (vApp, { cloud }) => {
    if (vApp.deployed) throw badRequest(`The vApp "${vApp.name}" is running. Stop the vApp and try again.`);
    for (const vm of cloud.vmsOf(vApp)) deleteVm(cloud, vm);
    cloud.vApps.delete(vApp.id);
  }),
];

function compose({ cloud, body }: Call): Markup {
  const name = body.text('@name') ?? '';
  checkName(name, [...cloud.vApps.values()]);
  const lease = body.text('InstantiationParams/LeaseSettingsSection/DeploymentLeaseInSeconds');
  const vApp: VApp = {
    ...entity(name),
    ...{ description: body.text('Description'), leaseSeconds: Number(lease ?? DEFAULT_LEASE_SECONDS) },
    ...{ resolved: false, deployed: false, networks: [], metadata: new Map() },
  };
  cloud.vApps.set(vApp.id, vApp);
  startTask(cloud, 'vdcComposeVapp', [vApp], () => (vApp.resolved = true));
  return vAppView(cloud, vApp);
}

/** The VM shows only when its task ends. */
function addVm(cloud: Cloud, vApp: VApp, item: Body): void {
  const sourceId = idIn(item.text('Source/@href'));
  const source = existing([...cloud.templates.values()].find(({ vm }) => vm.id === sourceId)).vm;
  const name = item.text('VmGeneralParams/Name') ?? source.name;
  checkName(name, cloud.vmsOf(vApp));
  const [section] = item.all('InstantiationParams/NetworkConnectionSection');
  if (!section) throw badRequest('The VCD entity network "VM Network" does not exist.');
  const vm: Vm = {
    ...structuredClone(source),
    ...entity(name),
    ...readNics(cloud, vApp, section),
    ...{ vApp, description: item.text('VmGeneralParams/Description'), created: new Date().toISOString() },
    ...{ status: cloud.vmFailure ? -1 : 8, deployed: false, boots: 0, metadata: new Map() },
  };
  cloud.vms.set(vm.id, vm);
  if (cloud.vmFailure) throw new ApiError(500, 'INTERNAL_SERVER_ERROR', cloud.vmFailure);
}

function deleteVm(cloud: Cloud, vm: Vm): void {
  if (vm.deployed) throw badRequest(`The VM "${vm.name}" is running. Stop the VM and try again.`);
  if ([...cloud.disks.values()].some((disk) => disk.vm === vm)) {
    throw badRequest(`The VM "${vm.name}" has an independent disk. Detach it and try again.`);
  }
  cloud.removeVm(vm);
}

function checkName(name: string, siblings: { name: string }[]): void {
  if (name.length === 0 || name.length > 128) throw badRequest('A name has from 1 to 128 characters.');
  if (siblings.some((other) => other.name === name)) {
    throw new ApiError(400, 'DUPLICATE_NAME', `The VCD entity ${name} already exists.`);
  }
}

function vAppView(cloud: Cloud, vApp: VApp): Markup {
  const { id, name, deployed, resolved, leaseSeconds } = vApp;
  const href = `${cloud.base}/vApp/vapp-${id}`;
  const vms = cloud.vmsOf(vApp);
  const [common = 1, other] = new Set(vms.map(({ status }) => status));
  const status = !resolved ? 0 : other === undefined && common !== -1 ? common : 10;
  const networks = vApp.networks.map((network) => tag('ovf:Network', { 'ovf:name': network.name }));
  return tag(
    'VApp',
    { name, status, deployed, href, id: `urn:vcloud:vapp:${id}`, type: media('vApp') },
    deployed ? link('undeploy', `${href}/action/undeploy`, 'undeployVAppParams') : link('remove', href),
    link('recompose', `${href}/action/recomposeVApp`, 'recomposeVAppParams'),
    link('down', `${href}/metadata`, 'metadata'),
    fields({ Description: vApp.description }),
    tasksView(cloud, vApp),
    tag('LeaseSettingsSection', {}, fields({ 'ovf:Info': 'Leases', DeploymentLeaseInSeconds: leaseSeconds })),
    tag('ovf:NetworkSection', {}, fields({ 'ovf:Info': 'The list of logical networks' }), networks),
    networkSectionView(cloud, vApp),
    vms.length > 0 &&
      tag(
        'Children',
        {},
        vms.map((vm) => vmView(cloud, vm)),
      ),
  );
}
