/** Keeps a VNF's monitors in step with its operations, in the transaction that changes an operation's state. */
import type { Services } from '../../clients/services.js';
import { sameWhenStored } from '../../planning/layout.js';
import { undisturbedBy } from '../../planning/liveness.js';
import type { Watch } from '../../planning/watches.js';
import { isFinal, isRunning, type LcmOperationState } from '../../schemas/lcm-states.js';
import type { InstanceDoc, Plan } from '../../store/documents.js';
import { getLayout } from '../../store/instances.js';
import { getMonitors, monitorIdOf, monitorOf, putMonitors, renewed, type MonitorDoc } from '../../store/monitors.js';
import type { Situation } from '../../store/transitions.js';
import { bootupMs, watched } from './watched.js';

/** `changed` is what else the transaction changes in the instance. Returns its own share of that. */
export async function followMonitors(
  services: Services,
  to: LcmOperationState,
  situation: Situation,
  changed: Partial<InstanceDoc> = {},
): Promise<Partial<InstanceDoc> | undefined> {
  const { instance, plan, tx } = situation;
  const after = { ...instance, ...changed };
  const hasNewPackage = after.deployment !== undefined && after.descriptorId !== instance.descriptorId;
  if (!instance.monitored && !plan?.target?.monitoring && !hasNewPackage) return undefined;
  if (plan && isRunning(to)) await hold(services, situation, plan);
  if (!isFinal(to)) return undefined;

  const { store } = services;
  const layout = await getLayout(store, instance._id, tx);
  const watches = layout ? await watched(services, after, layout, situation.resources) : [];
  const left = new Map((await getMonitors(store, { instanceId: instance._id }, tx)).map((one) => [one._id, one]));
  const unhealed = new Set(
    [...left.values()].filter((one) => isUnhealed(to, situation, one)).map(({ vnfcId }) => vnfcId),
  );
  const kept = watches.map((watch): MonitorDoc => {
    const id = monitorIdOf(instance._id, watch);
    const earlier = left.get(id);
    left.delete(id);
    if (unhealed.has(watch.vnfcId) && watch.state === 'ON') {
      const state = watch.rules.monitorOnError ? 'ON' : 'FAILED';
      return { ...monitorOf(store, instance._id, watch, earlier), givenUp: true, state };
    }
    return settled(services, to, situation, watch, earlier);
  });
  const gone = [...left.values()].map((monitor) => renewed(monitor, { state: 'GONE', heldBy: undefined }));
  // Whatever was found while the VNF was busy is weighed now.
  const dueAt = new Date();
  await putMonitors(
    store,
    tx,
    [...kept, ...gone].map((monitor) => ({ ...monitor, dueAt })),
  );
  return { monitored: watches.length > 0 || undefined };
}

/** Takes from the agents the VNFCs that the operation is about to change. The others stay watched. */
async function hold({ store }: Services, { tx, instance, occurrence }: Situation, plan: Plan): Promise<void> {
  const calm = undisturbedBy(plan.before, plan.target?.specs ?? []);
  const monitors = await getMonitors(store, { instanceId: instance._id }, tx);
  const held = monitors
    .filter(({ vnfcId, state }) => !calm.has(vnfcId) && state !== 'GONE')
    .map((monitor) => renewed(monitor, { state: 'CHANGING', heldBy: occurrence._id }));
  await putMonitors(store, tx, held);
}

/** Whether a heal has been given up while the fault that this monitor had found still stands. */
function isUnhealed(to: LcmOperationState, { occurrence }: Situation, monitor: MonitorDoc): boolean {
  const { heldBy, alarmed = false, verdict, rules } = monitor;
  const stands = alarmed && (verdict === undefined || verdict === rules.alarm?.on);
  const heals = rules.onTrue === 'heal' || rules.onFalse === 'heal';
  return occurrence.operation === 'HEAL' && to !== 'COMPLETED' && heldBy !== undefined && heals && stands;
}

function settled(
  services: Services,
  to: LcmOperationState,
  { instance, occurrence }: Situation,
  watch: Watch,
  earlier: MonitorDoc | undefined,
): MonitorDoc {
  const { store } = services;
  const { operation, operationParams } = occurrence;
  const fresh = monitorOf(store, instance._id, watch, earlier);
  const wasHeld = earlier?.heldBy !== undefined;
  const isEnabled = operation === 'ENABLE_MONITOR' && to === 'COMPLETED' && concerns(operationParams, watch.vnfcId);

  if (earlier?.state === 'FAILED' && watch.state === 'ON' && !isEnabled)
    return { ...fresh, state: 'FAILED', givenUp: true };

  const essence = ({ state, agent, vimId }: Watch | MonitorDoc): unknown[] => [state, agent, vimId];
  const isSame =
    earlier && sameWhenStored([essence(earlier), store.sealer.open(earlier.work)], [essence(watch), watch.work]);
  if (isSame && !(isEnabled && earlier.givenUp)) {
    const spent = earlier.spent ?? (hasScaledFor(occurrence, earlier) || undefined);
    return { ...earlier, rules: watch.rules, heldBy: undefined, spent };
  }
  const mayBeBooting = wasHeld || earlier?.state === 'STOPPED';
  return {
    ...fresh,
    bootsUntil: mayBeBooting ? new Date(Date.now() + bootupMs(services, watch)) : earlier?.bootsUntil,
    givenUp: wasHeld || isEnabled ? undefined : earlier?.givenUp,
  };
}

function concerns(request: Record<string, unknown>, vnfcId: string): boolean {
  const named = [request.vnfcInstanceIds ?? [], request.vnfcInstanceId ?? []].flat();
  return named.length === 0 || named.includes(vnfcId);
}

/** A refused grant uses no verdict up, so the NFVO is asked again after the cool-down. */
function hasScaledFor(occurrence: Situation['occurrence'], { rules, verdictAt }: MonitorDoc): boolean {
  const { isAutomaticInvocation, operation, operationState, operationParams, startTime } = occurrence;
  if (!isAutomaticInvocation || operation !== 'SCALE_TO_LEVEL' || operationState === 'STARTING') return false;
  const [scaled] = operationParams.scaleInfo as { aspectId: string }[];
  return scaled?.aspectId === rules.aspectId && verdictAt !== undefined && verdictAt <= startTime;
}
