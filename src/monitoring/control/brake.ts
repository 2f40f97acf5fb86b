/** When many VMs of one agent fall silent together, the network between them is the likelier cause. */
import type { Settings } from '../../schemas/settings.js';
import type { MonitorDoc } from '../../store/monitors.js';

/** Of one agent's VMs that have a liveness probe. */
export interface Census {
  total: number;
  /** When each that is silent fell so, in order. */
  silences: number[];
  /** How far apart two silences may begin, and still be one event. */
  windowMs: number;
  /** The most that fell silent together. */
  together: number;
  tripped: boolean;
  /** How long after the network is back the last of them may take to be called alive. */
  settleMs: number;
}

const SHORTEST_WINDOW_MS = 60_000;
/** The longest that a probe waits, and that its sample then waits in the agent. */
const LAG_MS = 6000;
/** How long a VM that seems to be alone waits for others. */
const GATHER_MS = 750;

/** What the VIM says does not depend on the way to the VM, and an operation answers for the VMs that it boots. */
export function dependsOnNetwork({ state, rules, unable, heldBy }: MonitorDoc): boolean {
  return state === 'ON' && rules.liveness && !rules.asksVim && unable === undefined && heldBy === undefined;
}

export function censusOf(monitors: MonitorDoc[], settings: Settings): Census {
  const since = new Map<string, number>();
  let [windowMs, settleMs] = [SHORTEST_WINDOW_MS, 0];
  for (const monitor of monitors.filter(dependsOnNetwork)) {
    const { periodSeconds, occurrencesTrue } = monitor.rules;
    const vm = `${monitor.instanceId}/${monitor.vnfcId}`;
    const silence = silenceOf(monitor);
    since.set(vm, Math.min(since.get(vm) ?? Infinity, silence));
    if (silence === Infinity) continue;
    windowMs = Math.max(windowMs, 3 * periodSeconds * 1000);
    settleMs = Math.max(settleMs, occurrencesTrue * periodSeconds * 1000 + lagOf(monitor));
  }
  const silences = [...since.values()].filter(Number.isFinite).sort((one, other) => one - other);
  let [together, first] = [0, 0];
  silences.forEach((time, last) => {
    while (time - (silences[first] ?? time) > windowMs) first++;
    together = Math.max(together, last - first + 1);
  });
  const limit = Math.max(settings['monitoring.brake.minimum'], settings['monitoring.brake.share'] * since.size);
  return { total: since.size, silences, windowMs, together, tripped: together >= limit, settleMs };
}

/** Verdicts come in over a whole period, so a VM that is not alone waits for that long before it counts as dead. */
export function trustedFrom(monitor: MonitorDoc, { total, silences, windowMs }: Census, settings: Settings): number {
  const { verdictAt, rules } = monitor;
  if (total < settings['monitoring.brake.minimum']) return 0;
  const company = silences.filter((time) => Math.abs(time - silenceOf(monitor)) <= windowMs).length;
  return (verdictAt?.getTime() ?? 0) + (company > 1 ? rules.periodSeconds * 1000 + lagOf(monitor) : GATHER_MS);
}

function silenceOf({ silentSince, verdict, verdictAt, bootsUntil }: MonitorDoc): number {
  if ((bootsUntil?.getTime() ?? 0) > Date.now()) return Infinity;
  return (silentSince ?? (verdict === false ? verdictAt : undefined))?.getTime() ?? Infinity;
}

function lagOf({ rules }: MonitorDoc): number {
  return Math.min(LAG_MS, rules.periodSeconds * 1000 + 2000);
}
