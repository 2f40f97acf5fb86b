/** The operations that resize, mend, start and stop a VNF. */
import { listOf, Problem } from '../../schemas/errors.js';
import type { KeyValuePairs } from '../../schemas/parse.js';
import { quoted, type Remote } from '../remote.js';
import { findVnf } from '../remote/find.js';
import { infoOf, perform, requestOf, type TaskFlags } from './task.js';
import { vnfcIdOf } from './vms.js';

interface VmFlags extends TaskFlags {
  vm?: string[];
}

export interface ShutdownFlags {
  force?: boolean;
  timeout: number;
}

export async function scale(
  remote: Remote,
  flags: TaskFlags & { aspect?: string },
  ref: string,
  direction?: string,
  amount?: string,
): Promise<void> {
  const vnf = await findVnf(remote, ref);
  const [own, { scaleStatus = [] }] = [await requestOf(flags), await infoOf(remote, vnf)];
  const send = (path: string, members: object): Promise<void> =>
    perform(remote, flags, vnf, { path, doing: 'Scaling', body: { ...own, ...members } });
  const aspectId = (): string => {
    const ids = scaleStatus.map((aspect) => aspect.aspectId);
    const named = flags.aspect ?? (typeof own.aspectId === 'string' ? own.aspectId : undefined);
    const [found, another] = ids.filter((id) => id === (named ?? id));
    if (found !== undefined && another === undefined) return found;
    const cure =
      ids.length > 0 ? `Give --aspect with one of: ${listOf(ids)}.` : 'Give an instantiation level: to LEVEL.';
    const cause = another === undefined ? `no scaling aspect ${named ?? ''}`.trim() : 'several scaling aspects';
    throw new Problem('InvalidRequest', `${vnf.ref} has ${cause}. ${cure}`);
  };
  const number = /^\d{1,9}$/.test(amount ?? '') ? Number(amount) : undefined;

  if (direction === undefined && flags.request !== undefined) return send(own.type ? 'scale' : 'scale_to_level', {});
  if ((direction === 'out' || direction === 'in') && (amount === undefined || number)) {
    const numberOfSteps = number ?? own.numberOfSteps;
    return send('scale', { type: `SCALE_${direction.toUpperCase()}`, aspectId: aspectId(), numberOfSteps });
  }
  if (direction === 'to' && number !== undefined && scaleStatus.length > 0)
    return send('scale_to_level', { scaleInfo: [{ aspectId: aspectId(), scaleLevel: number }] });
  if (direction === 'to' && amount !== undefined && flags.aspect === undefined)
    return send('scale_to_level', { instantiationLevelId: amount });
  const cure = `Write "out [STEPS]", "in [STEPS]" or "to LEVEL", as in: ${remote.command(`vnf scale ${vnf.ref} out 2`)}`;
  throw new Problem('InvalidRequest', `It is not clear how to scale ${vnf.ref}. ${cure}`);
}

export async function heal(
  remote: Remote,
  flags: VmFlags & { reboot?: boolean; redeploy?: boolean; cause?: string },
  ref: string,
): Promise<void> {
  const healScript = flags.reboot ? 'REBOOT_ONLY' : flags.redeploy ? 'REDEPLOY_ONLY' : undefined;
  await onVms(remote, flags, ref, 'heal', 'Healing', { healScript, cause: flags.cause });
}

export function start(remote: Remote, flags: VmFlags, ref: string): Promise<void> {
  return onVms(remote, flags, ref, 'operate', 'Starting', { changeStateTo: 'STARTED' });
}

export function stop(remote: Remote, flags: VmFlags & ShutdownFlags, ref: string): Promise<void> {
  const how = flags.force ? { stopType: 'FORCEFUL' } : { stopType: 'GRACEFUL', gracefulStopTimeout: flags.timeout };
  return onVms(remote, flags, ref, 'operate', 'Stopping', { changeStateTo: 'STOPPED', ...how });
}

export function reboot(remote: Remote, flags: VmFlags, ref: string): Promise<void> {
  return onVms(remote, flags, ref, 'operations', 'Rebooting', { operation: 'REBOOT' });
}

export function monitor(remote: Remote, flags: VmFlags, ref: string, state: string): Promise<void> {
  if (state !== 'on' && state !== 'off')
    throw new Problem('InvalidRequest', `Monitoring cannot be ${quoted(state)}. Write on or off, after the VNF.`);
  const operation = state === 'on' ? 'ENABLE_MONITOR' : 'DISABLE_MONITOR';
  return onVms(remote, flags, ref, 'operations', `Switching ${state} the monitors of`, { operation });
}

async function onVms(
  remote: Remote,
  flags: VmFlags,
  ref: string,
  path: string,
  doing: string,
  members: KeyValuePairs,
): Promise<void> {
  const vnf = await findVnf(remote, ref);
  await infoOf(remote, vnf);
  const wanted = { ...members, vnfcInstanceId: flags.vm?.map((name) => vnfcIdOf(vnf, name)) };
  const given = Object.entries(wanted).filter(([, value]) => value !== undefined);
  await perform(remote, flags, vnf, {
    path,
    doing,
    body: { ...(await requestOf(flags)), ...Object.fromEntries(given) },
  });
}
