/** From the verdicts on a VNF to the one operation, if any, that they call for now. */
import type { Reaction } from '../../planning/watches.js';
import type { KeyValuePairs } from '../../schemas/parse.js';
import type { InstanceDoc, OccurrenceDoc } from '../../store/documents.js';
import type { MonitorDoc } from '../../store/monitors.js';
import type { Flavour } from '../../vnfd/model.js';

export interface Case {
  instance: InstanceDoc;
  flavour: Pick<Flavour, 'autoheal' | 'autoscale' | 'aspects'>;
  /** All that are on, and those among them whose verdicts may be acted on. */
  watching: MonitorDoc[];
  trusted: MonitorDoc[];
  /** The automatic operations that ended within the cool-down. */
  recent: OccurrenceDoc[];
  coolDownMs: number;
  /** Whether that time has come. If not, the case is looked at again then. */
  reached: (time: number) => boolean;
}

interface Order {
  operation: 'HEAL' | 'SCALE_TO_LEVEL';
  request: KeyValuePairs;
}

export function reactionOf({ verdict, rules }: MonitorDoc): Reaction | undefined {
  return verdict === undefined ? undefined : verdict ? rules.onTrue : rules.onFalse;
}

/** In the order in which to try them: healing comes before scaling. */
export function ordersOf(situation: Case): Order[] {
  const { instance, flavour } = situation;
  const { isAutohealEnabled, isAutoscaleEnabled } = instance.vnfConfigurableProperties ?? {};
  return [
    ...(isOn(isAutohealEnabled, flavour.autoheal) ? heals(situation) : []),
    ...(isOn(isAutoscaleEnabled, flavour.autoscale) ? scales(situation) : []),
  ];
}

/** ESC's guide patches these as text. */
function isOn(own: unknown, declared = false): boolean {
  return typeof own === 'string' ? own.toLowerCase() === 'true' : typeof own === 'boolean' ? own : declared;
}

function heals(situation: Case): Order[] {
  const { trusted, reached } = situation;
  const patients = trusted.filter((monitor) => {
    const { vnfcId, verdictAt, rules, givenUp } = monitor;
    if (reactionOf(monitor) !== 'heal' || givenUp) return false;
    const waitedAt = (verdictAt?.getTime() ?? 0) + (rules.recoveryWaitSeconds ?? 0) * 1000;
    const cooledAt = cooledDownAt(situation, ({ vnfcInstanceId }) => [vnfcInstanceId].flat().includes(vnfcId));
    return reached(Math.max(waitedAt, cooledAt));
  });
  if (patients.length === 0) return [];
  const cause = patients.map(({ label, eventName }) => `${eventName} of ${label}`).join(', ');
  const vnfcInstanceId = [...new Set(patients.map(({ vnfcId }) => vnfcId))];
  return [{ operation: 'HEAL', request: { cause: `Monitoring: ${cause}`.slice(0, 500), vnfcInstanceId } }];
}

/** Out when any VM of an aspect is overloaded, and in only when all that can say so are underloaded. */
function scales(situation: Case): Order[] {
  const { instance, flavour, watching, trusted, reached } = situation;
  return flavour.aspects.flatMap(({ id: aspectId, maxLevel }): Order | [] => {
    const members = watching.filter(({ rules }) => rules.aspectId === aspectId);
    const asking = (reaction: Reaction): MonitorDoc[] =>
      trusted.filter((monitor) => monitor.rules.aspectId === aspectId && reactionOf(monitor) === reaction);
    const isNew = (monitors: MonitorDoc[]): boolean => monitors.some(({ spent }) => !spent);
    const idle = new Set(asking('scale-in').map(({ vnfcId }) => vnfcId));
    const allIdle = members.every(
      (monitor) =>
        !['heal', 'scale-out'].includes(reactionOf(monitor) ?? '') &&
        (idle.has(monitor.vnfcId) || ![monitor.rules.onTrue, monitor.rules.onFalse].includes('scale-in')),
    );
    const step = isNew(asking('scale-out')) ? 1 : allIdle && isNew(asking('scale-in')) ? -1 : 0;
    const scaleLevel =
      (instance.deployment?.scaleStatus.find((one) => one.aspectId === aspectId)?.scaleLevel ?? 0) + step;
    if (step === 0 || scaleLevel < 0 || scaleLevel > maxLevel) return [];
    const scaled = ({ scaleInfo = [] }: KeyValuePairs): boolean =>
      (scaleInfo as { aspectId: string }[]).some((one) => one.aspectId === aspectId);
    if (!reached(cooledDownAt(situation, scaled))) return [];
    return { operation: 'SCALE_TO_LEVEL', request: { scaleInfo: [{ aspectId, scaleLevel }] } };
  });
}

function cooledDownAt({ recent, coolDownMs }: Case, concerns: (request: KeyValuePairs) => boolean): number {
  const ends = recent.filter(({ operationParams }) => concerns(operationParams));
  return Math.max(0, ...ends.map(({ stateEnteredTime }) => stateEnteredTime.getTime() + coolDownMs));
}
