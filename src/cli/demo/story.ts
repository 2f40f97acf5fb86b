import { fileURLToPath } from 'node:url';
import type { Sandbox } from '../../sandbox/sandbox.js';
import { printable } from '../terminal.js';
import { examine, onboard } from '../catalogue/onboard.js';
import { nextSteps } from '../op/follow.js';
import type { Remote } from '../remote.js';
import { CONNECTORS, INSTANCES, OPEN_OPERATION, PACKAGES, where } from '../remote/api.js';
import type { Connector, Instance } from '../remote/api.js';
import { occurrencesOf } from '../remote/find.js';
import { addressesOf, vmNameOf } from '../vnf/vms.js';
import { Reactions } from './reactions.js';
import { watchToEnd } from './watch.js';

export const EXAMPLE = fileURLToPath(new URL('../../../examples/web-vnf', import.meta.url));
export const NAME = 'demo';
export const FIRST_VM = `${NAME}-web-0`;
export const VIM = 'sandbox';
const VNFD_ID = 'example-web-vnf';

/** Does whatever is still missing for the example VNF to run, so that it can follow an earlier run of any length. */
export async function deploy(remote: Remote, sandbox: Sandbox, guestPort: number): Promise<string> {
  await connect(remote, sandbox);
  if ((await remote.list(`${PACKAGES}?vnfdId=${VNFD_ID}`)).length === 0) {
    await onboard(remote, await examine(remote, EXAMPLE));
    console.log('• Onboarded the package examples/web-vnf');
  }
  const [existing] = await remote.list<Instance>(`${INSTANCES}?vnfInstanceName=${NAME}&vnfdId=${VNFD_ID}`);
  const id = existing?.id ?? (await remote.start('POST', INSTANCES, { vnfdId: VNFD_ID, vnfInstanceName: NAME }));
  console.log(`• ${existing ? 'Found' : 'Created'} the VNF instance ${id}`);

  const [unfinished] = await occurrencesOf(remote, where('eq', 'vnfInstanceId', id), OPEN_OPERATION);
  if (unfinished?.operationState === 'FAILED_TEMP') {
    console.log(printable([`• Its ${unfinished.operation} waits in FAILED_TEMP`, ...nextSteps(remote, unfinished)]));
    return id;
  }
  if (unfinished) {
    console.log(`• Its ${unfinished.operation} was interrupted, and goes on by itself`);
    await watchToEnd(remote, unfinished.id);
  }
  if ((await remote.get<Instance>(`${INSTANCES}/${id}`)).instantiationState !== 'INSTANTIATED') {
    await run(remote, id, 'Instantiating it', 'instantiate', {
      flavourId: 'default',
      vimConnectionInfo: [{ id: VIM, vimId: VIM, vimType: sandbox.connection.vimType }],
      extVirtualLinks: [{ id: 'management', resourceId: 'mgmt', extCps: [{ cpdId: 'web_mgmt' }] }],
      additionalParams: { MONITORING_AGENT: 'dmonaName://local_mona', HTTP_PORT: guestPort, SNMP_PORT: guestPort },
    });
  }
  await showVms(remote, id);
  return id;
}

export async function liveOut(remote: Remote, sandbox: Sandbox, id: string): Promise<void> {
  const reactions = await Reactions.from(remote, id);
  console.log(`• Breaking the VM ${FIRST_VM} behind the manager's back`);
  sandbox.breakVm(FIRST_VM);
  await reactions.showNext();
  console.log(`• Putting load on the VM ${FIRST_VM}`);
  sandbox.loadVm(FIRST_VM, 95);
  await reactions.showNext();
  await run(remote, id, 'Terminating it', 'terminate', { terminationType: 'GRACEFUL', gracefulTerminationTimeout: 30 });
  await remote.send('DELETE', `${INSTANCES}/${id}`);
  console.log('• Deleted the VNF instance');
}

/** The sandbox has another port than last time if that one was taken. */
async function connect(remote: Remote, { connection }: Sandbox): Promise<void> {
  const [known] = await remote.list<Connector>(`${CONNECTORS}?id=${VIM}`);
  if (!known) await remote.send('POST', CONNECTORS, { ...connection, id: VIM });
  else if (known.interfaceInfo?.endpoint !== connection.interfaceInfo.endpoint)
    await remote.send('PATCH', `${CONNECTORS}/${VIM}`, connection);
}

async function run(remote: Remote, id: string, title: string, task: string, request: object): Promise<void> {
  console.log(`• ${title}`);
  await watchToEnd(remote, await remote.start('POST', `${INSTANCES}/${id}/${task}`, request));
}

async function showVms(remote: Remote, id: string): Promise<void> {
  const vms = (await remote.get<Instance>(`${INSTANCES}/${id}`)).instantiatedVnfInfo?.vnfcResourceInfo ?? [];
  console.log(
    printable(['• It has these VMs', ...vms.map((vm) => `    ${vmNameOf(vm).padEnd(12)} ${addressesOf(vm)}`)]),
  );
}
