import type { MonitorDoc } from '../monitors.js';

export function monitorView(monitor: MonitorDoc): object {
  const { vnfcId: vnfcInstanceId, label, eventName, agent, state, verdict, verdictAt, value, source, unable } = monitor;
  return { vnfcInstanceId, label, eventName, agent, state, verdict, verdictTime: verdictAt, value, source, unable };
}
