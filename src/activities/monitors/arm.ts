import { setTimeout as sleep } from 'node:timers/promises';
import type { ServerSpec } from '../../planning/layout.js';
import type { StepDoc } from '../../store/documents.js';
import { getInstance } from '../../store/instances.js';
import { monitorIdOf, monitorOf, getMonitors, putMonitors, type MonitorDoc } from '../../store/monitors.js';
import { Fenced, getPlan } from '../../store/occurrences.js';
import { getResources } from '../../store/resources.js';
import { touchStep } from '../../store/steps.js';
import type { Attempt } from '../supervise.js';
import { watched } from './watched.js';

const POLL_MS = { first: 50, longest: 1000 };

/** Gives the agents the monitors of the operation's target, or of one of its VMs, under new tokens. Returns those. */
export async function arm(
  attempt: Attempt,
  step: StepDoc,
  server: ServerSpec | undefined,
  adapt: (fresh: MonitorDoc, earlier: MonitorDoc | undefined) => MonitorDoc,
): Promise<MonitorDoc[]> {
  const { store } = attempt;
  const { instanceId, occurrenceId } = step;
  const [instance, plan, resources] = await Promise.all([
    getInstance(store, instanceId),
    getPlan(store, occurrenceId),
    getResources(store, instanceId, { uids: server && [server.uid, ...server.ports] }),
  ]);
  if (!plan?.target) throw new Fenced();
  const watches = await watched(attempt, instance, plan.target, resources, server?.id);
  return store.transaction(async (tx) => {
    await touchStep(store, tx, step);
    const stored = await getMonitors(store, { instanceId, ...(server && { vnfcId: server.id }) }, tx);
    const known = new Map(stored.map((monitor) => [monitor._id, monitor]));
    const monitors = watches.map((watch) => {
      const earlier = known.get(monitorIdOf(instanceId, watch));
      return adapt(monitorOf(store, instanceId, watch, earlier), earlier);
    });
    await putMonitors(store, tx, monitors);
    return monitors.filter(({ state }) => state === 'ON');
  });
}

/** Returns those of `monitors` that are not `done` when the time is up, as they then are. */
export async function awaitFindings(
  { store, signal }: Attempt,
  monitors: MonitorDoc[],
  done: (monitor: MonitorDoc) => boolean,
  limitMs: number,
): Promise<MonitorDoc[]> {
  const end = Date.now() + limitMs;
  let open = monitors;
  for (let pause = POLL_MS.first; open.length > 0 && Date.now() < end; pause = Math.min(pause * 1.2, POLL_MS.longest)) {
    await sleep(pause, undefined, { signal });
    const found = await store.monitors.find({ _id: { $in: open.map(({ _id }) => _id) } }).toArray();
    open = found.filter((monitor) => !done(monitor));
  }
  return open;
}
