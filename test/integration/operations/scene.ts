import type { Fault } from '../../../src/sandbox/sandbox.js';
import { INSTANCES } from '../../support/client.js';
import { named } from '../../support/meddling.js';
import { snapshot } from '../../support/restored.js';
import type { Stack } from '../../support/stack.js';
import { countsOf, expectRecordEqualsVim } from '../../support/truth.js';
import { deployTwin } from '../../support/twin.js';

export type Vnf = ReturnType<typeof vnfOf>;

/** Instantiates the twin VNF on the stack's sandbox. */
export async function deploy(stack: Stack, more: object = {}) {
  return vnfOf(stack, await deployTwin(stack.api, stack.sandbox.connection, more));
}

export function vnfOf({ api, cloud, sandbox }: Stack, id: string) {
  return {
    id,
    run: (task: string, body: object, state?: string) => api.run(id, task, body, state),
    /** Leaves an operation in FAILED_TEMP, and removes the cause. */
    async failing(fault: Fault, task: string, body: object) {
      sandbox.addFault(fault);
      const occurrence = await api.run(id, task, body, 'FAILED_TEMP');
      sandbox.clearFaults();
      return occurrence;
    },
    refused: (status: number, task: string, body: object) =>
      api.refused(status, 'POST', `${INSTANCES}/${id}/${task}`, body),
    /** Its `instantiatedVnfInfo`, checked against the VIM. */
    info: (whole = true) => expectRecordEqualsVim(api, cloud, id, { whole }),
    counts: () => countsOf(cloud, id),
    snapshot: () => snapshot(api, cloud, id),
    server: (label: string) => named(cloud, id, 'servers', label),
    port: (label: string) => named(cloud, id, 'ports', label),
    volume: (label: string) => named(cloud, id, 'volumes', label),
  };
}

/** What an occurrence or a notification says of the VNFCs, such as `ADDED app-1`. */
export function changesOf(source: any): string[] {
  const { affectedVnfcs = [] } = source.resourceChanges ?? source;
  return affectedVnfcs.map(({ changeType, id }: any) => `${changeType} ${id.replace(/-\w+$/, '')}`);
}

export function levelsOf(info: any) {
  return Object.fromEntries(info.scaleStatus.map(({ aspectId, scaleLevel }: any) => [aspectId, scaleLevel]));
}

export function addressOf(port: any): string {
  return port.fixed_ips[0].ip_address;
}
