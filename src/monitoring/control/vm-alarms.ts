import type { MonitorDoc } from '../../store/monitors.js';
import type { Store } from '../../store/store.js';
import { clearAlarm, raiseAlarm, type AlarmFacts, type AlarmKey } from '../alarms.js';

const FACTS = {
  down: { perceivedSeverity: 'CRITICAL', eventType: 'COMMUNICATIONS_ALARM', probableCause: 'VM_DOWN' },
  faulty: { perceivedSeverity: 'CRITICAL', eventType: 'PROCESSING_ERROR_ALARM', probableCause: 'VM_FAULTY' },
  overloaded: { perceivedSeverity: 'MAJOR', eventType: 'QOS_ALARM', probableCause: 'VM_OVERLOADED' },
  underloaded: { perceivedSeverity: 'WARNING', eventType: 'QOS_ALARM', probableCause: 'VM_UNDERLOADED' },
} satisfies Record<string, AlarmFacts>;

export function isAlarming({ state, verdict, rules }: MonitorDoc): boolean {
  return state === 'ON' && verdict !== undefined && verdict === rules.alarm?.on;
}

/** An alarm outlasts a heal, a migration and a failed recovery. It ends with a contrary verdict, or with the watch. */
export function isOver(monitor: MonitorDoc): boolean {
  const { state, verdict } = monitor;
  return state === 'ON' ? verdict !== undefined && !isAlarming(monitor) : state !== 'CHANGING' && state !== 'FAILED';
}

/** Does nothing if the monitor has moved on since it was read, for it is then due again. */
export async function setAlarm(store: Store, monitor: MonitorDoc, alarmed: boolean): Promise<void> {
  const {
    _id,
    token,
    verdict,
    instanceId: vnfInstanceId,
    vnfcId,
    eventName: event,
    rules,
    label,
    value,
    source,
  } = monitor;
  if (alarmed === (monitor.alarmed ?? false)) return;
  const key: AlarmKey = { vnfInstanceId, vnfcId, event };
  await store.transaction(async (tx) => {
    const { matchedCount } = await store.monitors.updateOne({ _id, token, verdict }, { $set: { alarmed } }, tx);
    if (matchedCount === 0) return;
    if (!alarmed || !rules.alarm) return clearAlarm(store, key, tx);
    const evidence =
      source === 'vim' ? ', by its state in the VIM' : rules.measures && value !== undefined ? `, at ${value}` : '';
    const faultDetails = [`KPI ${event} of VM ${label} is ${verdict ? 'TRUE' : 'FALSE'}${evidence}.`];
    const facts = { ...FACTS[rules.alarm.kind], faultType: event, faultDetails, eventTime: monitor.verdictAt };
    return raiseAlarm(store, key, facts, tx);
  });
}
