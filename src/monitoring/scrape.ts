/** The answer to `GET /metrics`: this process's own counts, and the state of the whole installation. */
import { collectDefaultMetrics, Gauge, Registry } from 'prom-client';
import type { Lifecycle } from '../lifecycle/context.js';
import { Severity } from '../schemas/alarms.js';
import { isProblem } from '../schemas/errors.js';
import { isFinal, LcmOperationState, OperationType } from '../schemas/lcm-states.js';
import { isSilent } from '../store/agents.js';
import { figuresOf } from '../store/figures.js';
import type { MonitorDoc } from '../store/monitors.js';
import { isStoreOutage, within } from '../store/outages.js';
import type { Board } from './board.js';
import { isAlarming } from './control/vm-alarms.js';

export const METRICS_TYPE = Registry.PROMETHEUS_CONTENT_TYPE;
const STORE_MS = 5000;
const MONITOR_STATUSES = ['ok', 'alarmed', 'unable', 'pending', 'off'] as const;

type Row = [labels: Record<string, string>, value: number];
type Put = (name: string, help: string, rows: Row[] | number) => void;

let processRegistry: Registry | undefined;

/** What cannot be read is left out, so that no stale figure passes for a fresh one. */
export async function scrape(lifecycle: Lifecycle, board: Board): Promise<string> {
  const state = new Registry();
  const put: Put = (name, help, given) => {
    const rows: Row[] = typeof given === 'number' ? [[{}, given]] : given;
    const gauge = new Gauge({ name, help, labelNames: Object.keys(rows[0]?.[0] ?? {}), registers: [state] });
    for (const [labels, value] of rows) gauge.set(labels, value);
  };
  const [mongodb, hasWorker] = await Promise.all([
    within(STORE_MS, Promise.all([putRecord(lifecycle, put), putMonitoring(lifecycle, board, put)])).catch(
      (error: unknown) => {
        if (!isStoreOutage(error)) throw error;
      },
    ),
    lifecycle.engine.hasWorker().catch(() => undefined),
  ]);
  put('vnfm_dependency_up', 'Whether this process can use what it depends on.', [
    [{ dependency: 'mongodb' }, Number(mongodb !== undefined)],
    [{ dependency: 'temporal' }, Number(hasWorker !== undefined)],
    ...(hasWorker === undefined ? [] : [[{ dependency: 'worker' }, Number(hasWorker)] satisfies Row]),
  ]);
  processRegistry ??= watchProcess();
  return Registry.merge([state, lifecycle.metrics.registry, processRegistry]).metrics();
}

async function putRecord({ store }: Lifecycle, put: Put): Promise<void> {
  const { instances, open, outbox, alarms } = await figuresOf(store);
  const ageOf = (...times: Date[]): number => Math.max(0, ...times.map((time) => (Date.now() - time.getTime()) / 1000));
  const openStates = LcmOperationState.options.filter((state) => !isFinal(state));
  put(
    'vnfm_instances',
    'VNF instances.',
    Object.entries(instances).map(([state, count]) => [{ state }, count]),
  );
  put(
    'vnfm_operations_open',
    'Operations that are running, or waiting in FAILED_TEMP.',
    OperationType.options.flatMap((operation) =>
      openStates.map((state): Row => {
        const found = open.find(({ _id }) => _id.operation === operation && _id.state === state);
        return [{ operation, state }, found?.count ?? 0];
      }),
    ),
  );
  put(
    'vnfm_operation_oldest_seconds',
    'The longest that an open operation has been in this state.',
    openStates.map((state) => [
      { state },
      ageOf(...open.flatMap(({ _id, since }) => (_id.state === state ? since : []))),
    ]),
  );
  put('vnfm_outbox_notifications', 'Notifications that wait for their subscribers.', outbox.count);
  put('vnfm_outbox_lag_seconds', 'The age of the oldest of them.', outbox.oldest ? ageOf(outbox.oldest) : 0);
  put(
    'vnfm_alarms_open',
    'Alarms that are not cleared.',
    Severity.options.map((severity) => [{ severity }, alarms.find(({ _id }) => _id === severity)?.count ?? 0]),
  );
}

async function putMonitoring({ store, settings }: Lifecycle, board: Board, put: Put): Promise<void> {
  const agents = await store.agents.find().toArray();
  let monitors: MonitorDoc[];
  try {
    monitors = board.all().filter(({ state }) => state !== 'GONE');
  } catch (error) {
    if (isProblem(error, 'Unavailable')) return;
    throw error;
  }
  const statuses = monitors.map(statusOf);
  put(
    'vnfm_monitors',
    'KPIs of VMs, by what their probes say.',
    MONITOR_STATUSES.map((status) => [{ status }, statuses.filter((one) => one === status).length]),
  );
  const busy = [...new Set(monitors.flatMap(({ agent, state }) => (state === 'ON' ? agent : [])))];
  const silent = busy.filter((name) =>
    isSilent(
      agents.find(({ _id }) => _id === name),
      settings['monitoring.agentTimeoutSeconds'],
    ),
  );
  put('vnfm_agents', 'Monitoring agents that have monitors.', [
    [{ state: 'ALIVE' }, busy.length - silent.length],
    [{ state: 'SILENT' }, silent.length],
  ]);
}

function statusOf(monitor: MonitorDoc): (typeof MONITOR_STATUSES)[number] {
  const { state, unable, verdict } = monitor;
  if (state !== 'ON') return 'off';
  if (isAlarming(monitor)) return 'alarmed';
  if (unable !== undefined) return 'unable';
  return verdict === undefined ? 'pending' : 'ok';
}

/** From the first scrape on, since watching the event loop costs a timer that nothing can stop. */
function watchProcess(): Registry {
  const register = new Registry();
  collectDefaultMetrics({ register });
  // Gauges that are named like counters, which promtool refuses. Each has a twin without the suffix.
  for (const kind of ['handles', 'requests', 'resources']) register.removeSingleMetric(`nodejs_active_${kind}_total`);
  return register;
}
