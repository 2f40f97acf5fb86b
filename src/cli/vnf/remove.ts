import { Problem } from '../../schemas/errors.js';
import { counted } from '../terminal.js';
import { NOTHING_CHANGED } from '../op/dry-run.js';
import { report } from '../output.js';
import { quoted, type Remote } from '../remote.js';
import { INSTANCES } from '../remote/api.js';
import { confirm } from '../remote/confirm.js';
import { findVnf, nameOf, type Vnf } from '../remote/find.js';
import type { ShutdownFlags } from './operations.js';
import { carryOut, refuseIfBusy, requestOf, type TaskFlags } from './task.js';

export async function terminate(
  remote: Remote,
  flags: TaskFlags & ShutdownFlags & { yes?: boolean; delete?: boolean },
  ref: string,
): Promise<void> {
  const vnf = await findVnf(remote, ref);
  const own = await requestOf(flags);
  await refuseIfBusy(remote, vnf);
  const deletion = remote.command(`vnf delete ${vnf.ref}`);
  if (!vnf._links.terminate) {
    if (flags.delete) return deleteEmpty(remote, flags, vnf);
    throw new Problem('Conflict', `${quoted(nameOf(vnf))} has nothing to terminate. To remove its record: ${deletion}`);
  }
  if (!flags.yes && !flags.dryRun) await confirm(`This deletes ${holdingsOf(vnf)}.`);

  const body = flags.force
    ? { ...own, terminationType: 'FORCEFUL' }
    : { terminationType: 'GRACEFUL', gracefulTerminationTimeout: flags.timeout, ...own };
  const completed = await carryOut(remote, flags, vnf, { path: 'terminate', doing: 'Terminating', body });
  if (!completed) return;
  if (flags.delete) await remote.send('DELETE', `${INSTANCES}/${vnf.id}`);
  const result = flags.delete ? 'terminated and deleted.' : `terminated. To remove its record too: ${deletion}`;
  report(flags, completed, [`${nameOf(vnf)} is ${result}`]);
}

export async function deleteVnf(remote: Remote, flags: TaskFlags, ref: string): Promise<void> {
  const vnf = await findVnf(remote, ref);
  await refuseIfBusy(remote, vnf);
  if (!vnf._links.terminate) return deleteEmpty(remote, flags, vnf);
  const cure = `Remove them and the record with: ${remote.command(`vnf terminate ${vnf.ref} --delete`)}`;
  throw new Problem('Conflict', `${quoted(nameOf(vnf))} still has resources on the VIM. ${cure}`);
}

async function deleteEmpty(remote: Remote, flags: TaskFlags, vnf: Vnf): Promise<void> {
  const deleted = !flags.dryRun;
  if (deleted) await remote.send('DELETE', `${INSTANCES}/${vnf.id}`);
  const result = deleted ? 'is deleted.' : `would be deleted. ${NOTHING_CHANGED}`;
  report(flags, { id: vnf.id, deleted }, [`${nameOf(vnf)} ${result}`]);
}

function holdingsOf(vnf: Vnf): string {
  const { instantiatedVnfInfo: info } = vnf;
  if (!info) return `all that the failed instantiation of ${nameOf(vnf)} has left`;
  const volumes = info.virtualStorageResourceInfo?.length ? ', and the data on its own volumes' : '';
  return `the ${counted(info.vnfcResourceInfo?.length ?? 0, 'VM')} of ${nameOf(vnf)}${volumes}`;
}
