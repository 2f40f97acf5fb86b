import { fileURLToPath } from 'node:url';
import type { Sandbox } from '../../sandbox/sandbox.js';
import { zipFolder } from '../../vnfd/zip.js';
import type { ApiClient } from './api-client.js';
import { Reactions } from './reactions.js';
import { watch } from './watch.js';

export const INSTANCES = '/vnflcm/v1/vnf_instances';
const PACKAGES = '/vnfpkgm/v1/vnf_packages';
const VNFD_ID = 'example-web-vnf';
const NAME = 'demo';
export const FIRST_VM = `${NAME}-web-0`;

interface Instance {
  id: string;
  instantiationState: string;
  vimConnectionInfo?: { id: string; interfaceInfo?: { endpoint?: string } }[];
  instantiatedVnfInfo?: {
    vnfcResourceInfo: {
      metadata: { vim_vm_name: string };
      vnfcCpInfo: { cpdId: string; cpProtocolInfo: { ipOverEthernet: { ipAddresses: { addresses: string[] }[] } }[] }[];
    }[];
  };
}

/** Does whatever is still missing for the example VNF to run, so that it can follow an earlier run of any length. */
export async function deploy(api: ApiClient, sandbox: Sandbox, guestPort: number): Promise<string> {
  await onboard(api);
  const [existing] = await api.get<Instance[]>(`${INSTANCES}?vnfInstanceName=${NAME}&vnfdId=${VNFD_ID}&all_fields`);
  const id = existing?.id ?? (await api.post(INSTANCES, { vnfdId: VNFD_ID, vnfInstanceName: NAME }));
  console.log(`• ${existing ? 'Found' : 'Created'} the VNF instance ${id}`);

  const known = existing?.vimConnectionInfo?.find((connection) => connection.id === sandbox.connection.id);
  if (known && known.interfaceInfo?.endpoint !== sandbox.connection.interfaceInfo.endpoint) {
    await api.send('PATCH', `/vnflcm/v1/ext/vnf_instances/${id}/vim_connections/${known.id}`, sandbox.connection);
  }
  const open = `filter=(eq,vnfInstanceId,${id});(in,operationState,STARTING,PROCESSING,ROLLING_BACK,FAILED_TEMP)`;
  const [unfinished] = await api.get<{ id: string; operation: string; operationState: string }[]>(
    `/vnflcm/v1/vnf_lcm_op_occs?${open}`,
  );
  if (unfinished?.operationState === 'FAILED_TEMP') {
    console.log(
      `• Its ${unfinished.operation} waits in FAILED_TEMP: ${api.url}/vnflcm/v1/vnf_lcm_op_occs/${unfinished.id}`,
    );
    return id;
  }
  if (unfinished) {
    console.log(`• Its ${unfinished.operation} was interrupted, and goes on by itself`);
    await watch(api, unfinished.id);
  }
  if ((await api.get<Instance>(`${INSTANCES}/${id}`)).instantiationState !== 'INSTANTIATED') {
    const extVirtualLinks = [{ id: 'management', resourceId: 'mgmt', extCps: [{ cpdId: 'web_mgmt' }] }];
    await run(api, id, 'Instantiating it', 'instantiate', {
      flavourId: 'default',
      vimConnectionInfo: [sandbox.connection],
      extVirtualLinks,
      additionalParams: { MONITORING_AGENT: 'dmonaName://local_mona', HTTP_PORT: guestPort, SNMP_PORT: guestPort },
    });
  }
  await showVms(api, id);
  return id;
}

export async function liveOut(api: ApiClient, sandbox: Sandbox, id: string): Promise<void> {
  const reactions = await Reactions.from(api, id);
  console.log(`• Breaking the VM ${FIRST_VM} behind the manager's back`);
  sandbox.breakVm(FIRST_VM);
  await reactions.showNext();
  console.log(`• Putting load on the VM ${FIRST_VM}`);
  sandbox.loadVm(FIRST_VM, 95);
  await reactions.showNext();
  await run(api, id, 'Terminating it', 'terminate', { terminationType: 'GRACEFUL', gracefulTerminationTimeout: 30 });
  await api.send('DELETE', `${INSTANCES}/${id}`);
  console.log('• Deleted the VNF instance');
}

async function onboard(api: ApiClient): Promise<void> {
  if ((await api.get<unknown[]>(`${PACKAGES}?vnfdId=${VNFD_ID}`)).length > 0) return;
  const archive = await zipFolder(fileURLToPath(new URL('../../../examples/web-vnf', import.meta.url)));
  await api.send('PUT', `${PACKAGES}/${await api.post(PACKAGES, {})}/package_content`, archive);
  console.log('• Onboarded the package examples/web-vnf');
}

async function run(api: ApiClient, id: string, title: string, task: string, request: object): Promise<void> {
  console.log(`• ${title}`);
  await watch(api, await api.post(`${INSTANCES}/${id}/${task}`, request));
}

async function showVms(api: ApiClient, id: string): Promise<void> {
  const { instantiatedVnfInfo } = await api.get<Instance>(`${INSTANCES}/${id}`);
  console.log('• It has these VMs');
  for (const { metadata, vnfcCpInfo } of instantiatedVnfInfo?.vnfcResourceInfo ?? []) {
    const ports = vnfcCpInfo.map(
      ({ cpdId, cpProtocolInfo }) => `${cpdId} ${cpProtocolInfo[0]?.ipOverEthernet.ipAddresses[0]?.addresses[0] ?? ''}`,
    );
    console.log(`    ${metadata.vim_vm_name.padEnd(12)} ${ports.join(', ')}`);
  }
}
