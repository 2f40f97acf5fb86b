import { acceptTaskOn } from '../../lifecycle/accept.js';
import type { Lifecycle } from '../../lifecycle/context.js';
import { isProblem } from '../../schemas/errors.js';
import { isSilent, type AgentDoc } from '../../store/agents.js';
import { readable, type InstanceDoc } from '../../store/documents.js';
import { getLayout } from '../../store/instances.js';
import { getMonitors, type MonitorDoc } from '../../store/monitors.js';
import { dependsOnNetwork, trustedFrom, type Census } from './brake.js';
import { ordersOf, reactionOf, type Case } from './reactions.js';
import { isAlarming, isOver, setAlarm } from './vm-alarms.js';

const RECHECK_MS = 2000;

/**
 * Brings a VNF's alarms in line with its verdicts, and starts the operation that they call for. Returns when it has to
 * look again. It need not for a busy VNF: the end of every operation makes its monitors due.
 */
export async function weigh(
  lifecycle: Lifecycle,
  instanceId: string,
  censusOf: (agent: string) => Census,
): Promise<number | undefined> {
  const { store } = lifecycle;
  // The instance first: its version then vouches for all that is read after it.
  const instance = readable(await store.instances.findOne({ _id: instanceId }));
  const monitors = await getMonitors(store, { instanceId });
  let next: number | undefined;
  const reached = (time: number): boolean => {
    if (time <= Date.now()) return true;
    next = Math.min(next ?? time, time);
    return false;
  };

  for (const monitor of monitors.filter(isOver)) await setAlarm(store, monitor, false);
  const gone = monitors.filter(({ state }) => state === 'GONE').map(({ token }) => token);
  if (gone.length > 0) await store.monitors.deleteMany({ instanceId, token: { $in: gone } });

  const watching = monitors.filter(({ state, heldBy }) => state === 'ON' && heldBy === undefined);
  const calling = watching.filter((monitor) => isAlarming(monitor) || reactionOf(monitor));
  if (!instance || calling.length === 0) return undefined;
  const agents = await store.agents.find({ _id: { $in: [...new Set(calling.map(({ agent }) => agent))] } }).toArray();
  const trusted = calling.filter((monitor) => {
    const agent = agents.find(({ _id }) => _id === monitor.agent);
    return reached(actionableFrom(lifecycle, monitor, agent, censusOf));
  });
  for (const monitor of trusted.filter(isAlarming)) await setAlarm(store, monitor, true);
  if (!instance.lockedBy && trusted.some(reactionOf)) await act(lifecycle, instance, { watching, trusted, reached });
  return next;
}

function actionableFrom(
  { settings }: Lifecycle,
  monitor: MonitorDoc,
  agent: AgentDoc | undefined,
  censusOf: (agent: string) => Census,
): number {
  // What a silent agent said last may no longer hold.
  if (isSilent(agent, settings['monitoring.agentTimeoutSeconds'])) return Date.now() + 5 * RECHECK_MS;
  if (!monitor.rules.liveness || monitor.verdict) return 0;
  const bootedAt = monitor.bootsUntil?.getTime() ?? 0;
  if (!dependsOnNetwork(monitor)) return bootedAt;
  const census = censusOf(monitor.agent);
  const releasedAt = Math.max(agent?.brakedUntil?.getTime() ?? 0, census.tripped ? Date.now() + RECHECK_MS : 0);
  return Math.max(bootedAt, releasedAt, trustedFrom(monitor, census, settings));
}

async function act(
  lifecycle: Lifecycle,
  instance: InstanceDoc,
  findings: Pick<Case, 'watching' | 'trusted' | 'reached'>,
): Promise<void> {
  const { store, descriptors, settings, log } = lifecycle;
  const vnfInstanceId = instance._id;
  const coolDownMs = settings['monitoring.coolDownSeconds'] * 1000;
  const stateEnteredTime = { $gt: new Date(Date.now() - coolDownMs) };
  const [vnfd, layout, recent] = await Promise.all([
    descriptors.get(instance.descriptorId),
    getLayout(store, vnfInstanceId),
    store.occurrences.find({ vnfInstanceId, isAutomaticInvocation: true, stateEnteredTime }).toArray(),
  ]);
  if (!layout) return;
  const flavour = vnfd.flavour(layout.flavourId, layout.inputs);
  for (const { operation, request } of ordersOf({ ...findings, instance, flavour, recent, coolDownMs })) {
    try {
      await acceptTaskOn(lifecycle, instance, operation, request, { isAutomaticInvocation: true });
      return;
    } catch (error) {
      if (isProblem(error, 'Conflict')) return void findings.reached(Date.now() + RECHECK_MS);
      if (!isProblem(error, 'InvalidRequest')) throw error;
      log.warn({ vnfInstanceId, detail: error.message }, `An automatic ${operation} is not possible`);
    }
  }
}
