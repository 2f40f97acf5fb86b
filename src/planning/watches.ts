/** What is to be monitored in a VNF, and what each verdict means. */
import type { Assignment } from '../schemas/agent-protocol.js';
import { isProblem } from '../schemas/errors.js';
import type { MetricMappings } from '../schemas/metric-mappings.js';
import { LOCAL_AGENT, NO_AGENT } from '../schemas/monitoring.js';
import { measures } from '../schemas/probe.js';
import { probeOf } from '../vnfd/collectors.js';
import type { Flavour, Kpi, KpiAction, Vdu } from '../vnfd/model.js';
import { byUid, specsOf, type Layout, type Resource, type ServerSpec, type Shape } from './layout.js';

export type Reaction = 'heal' | 'scale-out' | 'scale-in';
export type Work = Omit<Assignment, 'monitorId' | 'token' | 'vnfInstanceId' | 'vnfcId' | 'wantsSamples'>;

export interface Rules {
  liveness: boolean;
  onTrue?: Reaction;
  onFalse?: Reaction;
  /** The verdict that raises an alarm, and what it says of the VM. */
  alarm?: { on: boolean; kind: 'down' | 'faulty' | 'overloaded' | 'underloaded' };
  /** The verdicts that are logged. */
  logs: boolean[];
  continuous: boolean;
  /** Whether its samples are numbers, and whether they are the VM's state in the VIM. */
  measures: boolean;
  asksVim: boolean;
  periodSeconds: number;
  occurrencesTrue: number;
  aspectId?: string;
  bootupSeconds?: number;
  recoveryWaitSeconds?: number;
  monitorOnError?: boolean;
}

export interface Watch {
  vnfcId: string;
  vduId: string;
  label: string;
  vimId?: string;
  eventName: string;
  /** The collector's type, as written. */
  metric: string;
  agent: string;
  state: 'ON' | 'STOPPED' | 'DISABLED';
  rules: Rules;
  work: Work;
}

const BY_PREFIX = [
  { prefix: /^VM_ALIVE/i, when: 'FALSE', action: 'heal', kind: 'down' },
  { prefix: /^VM_OVERLOADED/i, when: 'TRUE', action: 'scale-out', kind: 'overloaded' },
  { prefix: /^VM_UNDERLOADED/i, when: 'TRUE', action: 'scale-in', kind: 'underloaded' },
] as const;
const KIND_OF = { heal: 'faulty', 'scale-out': 'overloaded', 'scale-in': 'underloaded' } as const;

/** For all VNFCs of a layout, or for one. It never throws, so that no change of a setting can hold up an operation. */
export function watchesOf(
  flavour: Flavour,
  layout: Layout,
  resources: Resource[],
  { metrics, vnfcId }: { metrics?: MetricMappings; vnfcId?: string },
): Watch[] {
  const existing = byUid(resources);
  const servers = specsOf('server', layout.specs).filter(({ id }) => id === (vnfcId ?? id));
  return servers.flatMap((server) => {
    const vdu = flavour.vdus.find(({ id }) => id === server.templateId);
    const ports = server.ports.flatMap((uid) => existing.get(uid) ?? []);
    return (vdu?.kpis ?? []).flatMap((kpi): Watch | [] => {
      const agent = agentOf(layout, kpi);
      const rules = vdu && rulesOf(flavour, vdu, kpi);
      const work = rules && workOf(kpi, rules.liveness, ports, metrics);
      if (!work || agent === NO_AGENT) return [];
      return {
        ...{ vnfcId: server.id, vduId: server.templateId, label: server.label, vimId: existing.get(server.uid)?.vimId },
        ...{ eventName: kpi.eventName, metric: kpi.collector.type, agent, state: stateOf(layout, server), work },
        rules: { ...rules, measures: measures(work.probe), asksVim: work.probe.kind === 'vim' },
      };
    });
  });
}

/** A migration holds until a request gives its input another value. */
export function migrationOf({ monitoring, inputs }: Shape): string | undefined {
  const { name, uri, key } = monitoring?.migrated ?? {};
  return key === undefined || inputs[key] === uri ? name : undefined;
}

function agentOf(shape: Shape, { agent: uri }: Kpi): string {
  const declared = shape.monitoring?.agents.find((known) => known.uri === uri)?.name;
  return migrationOf(shape) ?? declared ?? (uri === NO_AGENT ? NO_AGENT : LOCAL_AGENT);
}

function stateOf({ monitoring }: Shape, { id, running }: ServerSpec): Watch['state'] {
  const { disabled = false, except = [] } = monitoring ?? {};
  if (disabled !== except.includes(id)) return 'DISABLED';
  return running ? 'ON' : 'STOPPED';
}

/** The rule decides. An event's name stands in for a rule that is missing, and else says only what the alarm is. */
function rulesOf({ aspects }: Flavour, vdu: Vdu, kpi: Kpi): Omit<Rules, 'measures' | 'asksVim'> {
  const named = BY_PREFIX.find(({ prefix }) => prefix.test(kpi.eventName));
  const actions: Omit<KpiAction, 'properties'>[] = kpi.actions.length > 0 || !named ? kpi.actions : [named];
  const reactionTo = (verdict: 'TRUE' | 'FALSE'): Reaction | undefined =>
    actions.flatMap(({ when, action }) => {
      const meant = when === 'ALWAYS' ? (action === 'heal' ? 'FALSE' : 'TRUE') : when;
      return meant === verdict && action !== 'log' && action !== 'alive' ? action : [];
    })[0];
  const [onTrue, onFalse] = [reactionTo('TRUE'), reactionTo('FALSE')];
  const reaction = onTrue ?? onFalse;
  const liveness =
    onFalse === 'heal' || actions.some(({ action }) => action === 'alive') || (!reaction && named?.kind === 'down');
  const kind = liveness ? 'down' : reaction ? KIND_OF[reaction] : named?.kind;
  const { bootupSeconds, recoveryWaitSeconds, monitorOnError } = vdu;
  return {
    ...{ liveness, onTrue, onFalse, bootupSeconds, recoveryWaitSeconds, monitorOnError },
    alarm: kind && { kind, on: !liveness && (onTrue !== undefined || !onFalse) },
    logs: [true, false].filter((verdict) =>
      actions.some(({ when, action }) => action === 'log' && when !== (verdict ? 'FALSE' : 'TRUE')),
    ),
    continuous: kpi.collector.continuousAlarm,
    periodSeconds: kpi.collector.periodSeconds,
    occurrencesTrue: kpi.occurrencesTrue,
    aspectId: aspects.find(({ steps }) => steps.some((step) => step[vdu.id]))?.id,
  };
}

/** A collector that the settings no longer map leaves a liveness KPI with the VM's state, and any other with nothing. */
function workOf(kpi: Kpi, liveness: boolean, ports: Resource[], metrics?: MetricMappings): Work | undefined {
  const { collector, condition, threshold, occurrencesTrue, occurrencesFalse } = kpi;
  const port = ports.find(({ spec }) => spec.templateId === collector.cpId)?.port;
  const work = {
    ...{ condition, threshold, occurrencesTrue, occurrencesFalse, liveness },
    address: port?.addresses[collector.addressIndex]?.address,
    periodSeconds: collector.periodSeconds,
    continuous: collector.continuousAlarm,
  };
  try {
    return { ...work, probe: probeOf(collector, metrics) };
  } catch (error) {
    if (!isProblem(error)) throw error;
    return liveness ? { ...work, probe: { kind: 'vim' } } : undefined;
  }
}
