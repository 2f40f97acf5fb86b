import type { AnyBulkWriteOperation, UpdateFilter } from 'mongodb';
import type { Services } from '../../clients/services.js';
import type { ProbeStatus, Report, Sample, Verdict } from '../../schemas/agent-protocol.js';
import { messageOf } from '../../schemas/errors.js';
import type { Log } from '../../schemas/log.js';
import { LOCAL_AGENT } from '../../schemas/monitoring.js';
import type { MonitorDoc } from '../../store/monitors.js';
import type { Board } from '../board.js';
import { recordSamples } from '../samples.js';
import type { Owns } from './desk.js';

type Update = UpdateFilter<MonitorDoc> | undefined;

/** Stores what an agent has found. What it says of a monitor that is no longer its own is discarded. */
export async function takeReport(
  { store, log, metrics }: Services,
  board: Board,
  owns: Owns,
  report: Report,
): Promise<void> {
  const ids = [...report.verdicts, ...report.statuses].map(({ monitorId }) => monitorId);
  const stored = ids.length > 0 ? await store.monitors.find({ _id: { $in: ids } }).toArray() : [];
  const fresh = new Map(stored.map((monitor) => [monitor._id, monitor]));
  const owned = <T extends ProbeStatus>(findings: T[]): [MonitorDoc, T][] =>
    findings.flatMap((finding): [MonitorDoc, T][] => {
      const monitor = fresh.get(finding.monitorId) ?? board.get(finding.monitorId);
      return monitor?.token === finding.token && owns(monitor) ? [[monitor, finding]] : [];
    });

  const samples = owned(report.samples);
  const latest = new Map(samples.map((entry) => [entry[0]._id, entry]));
  const updates = [
    ...owned(report.statuses).map(([monitor, status]) => [monitor, onStatus(log, monitor, status)] as const),
    ...[...latest.values()].map(([monitor, sample]) => [monitor, onSample(monitor, sample)] as const),
    ...owned(report.verdicts).map(([monitor, verdict]) => [monitor, onVerdict(log, monitor, verdict)] as const),
  ];
  const writes = updates.flatMap(([{ _id, token }, update]): AnyBulkWriteOperation<MonitorDoc>[] =>
    update ? [{ updateOne: { filter: { _id, token }, update } }] : [],
  );
  if (writes.length > 0) await store.monitors.bulkWrite(writes);
  // An agent owns only its own monitors, so the first tells whose they all are.
  metrics.samples.inc({ agent: samples[0]?.[0].agent === LOCAL_AGENT ? 'built-in' : 'distributed' }, samples.length);

  const recorded = samples.map(([{ instanceId: vnfInstanceId, vnfcId, eventName, metric }, { at, value }]) => ({
    ...{ vnfInstanceId, vnfcId, eventName, collectorType: metric, value },
    // One from an agent whose clock is ahead would shut out all later ones.
    time: Math.max(0, Math.min(at, Date.now())),
  }));
  // A report that is refused comes again, and would hold up the verdicts behind it.
  await recordSamples(store, recorded).catch((error: unknown) => {
    log.warn({ samples: recorded.length, detail: messageOf(error) }, 'Samples could not be stored');
  });
}

function onStatus(log: Log, monitor: MonitorDoc, { unable }: ProbeStatus): Update {
  if (monitor.probedAt && monitor.unable === unable) return undefined;
  if (unable === undefined) return { $set: { probedAt: new Date() }, $unset: { unable: true } };
  log.warn({ ...fieldsOf(monitor), detail: unable }, `The probe of ${monitor.eventName} cannot run`);
  return { $set: { probedAt: new Date(), unable } };
}

/** A probe that gives no number has the sample 0 for silence. One that does has no such sample, and only its verdict. */
function onSample({ rules, silentSince }: MonitorDoc, { value }: Sample): Update {
  if (!rules.liveness || rules.measures || (value === 0) === (silentSince !== undefined)) return undefined;
  return value === 0 ? { $set: { silentSince: new Date() } } : { $unset: { silentSince: true } };
}

function onVerdict(log: Log, monitor: MonitorDoc, { verdict, value, source }: Verdict): Update {
  const { rules } = monitor;
  const isNews = verdict !== monitor.verdict;
  if ((isNews || rules.continuous) && rules.logs.includes(verdict))
    log.info({ ...fieldsOf(monitor), value }, `${monitor.eventName} is ${verdict ? 'TRUE' : 'FALSE'}`);
  const reaction = verdict ? rules.onTrue : rules.onFalse;
  if (!isNews && !(rules.continuous && reaction?.startsWith('scale'))) return undefined;
  const now = new Date();
  const isWell = verdict !== rules.alarm?.on;
  return {
    $set: { verdict, verdictAt: now, value, source, dueAt: now },
    $unset: {
      spent: true,
      ...(value === undefined && { value: true }),
      ...(isWell && { silentSince: true, bootsUntil: true, givenUp: true }),
    },
  };
}

function fieldsOf({ instanceId, label, agent }: MonitorDoc): object {
  return { vnfInstanceId: instanceId, vnfc: label, agent };
}
