import type { KpiHistory } from '../../schemas/overview.js';
import type { KpiDoc } from '../fm-pm-documents.js';
import type { MonitorDoc } from '../monitors.js';

/** A KPI's recent samples, as one series for each VNFC. `monitors` are those of its instance. */
export function kpiView({ eventName, value, recent }: KpiDoc, monitors: MonitorDoc[]): KpiHistory {
  const own = monitors.filter((monitor) => monitor.eventName === eventName);
  const series = [...new Set(recent.map(({ vnfcId }) => vnfcId))].map((id) => ({
    vnfcInstanceId: id,
    label: own.find(({ vnfcId }) => vnfcId === id)?.label,
    samples: recent
      .filter(({ vnfcId }) => vnfcId === id)
      .map((sample) => ({ time: new Date(sample.time).toISOString(), value: sample.value })),
  }));
  return { eventName, metric: own[0]?.metric, value, series };
}
