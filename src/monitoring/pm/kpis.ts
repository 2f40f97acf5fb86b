/** Each KPI's recent samples, and the indicator that they give. */
import type { AnyBulkWriteOperation } from 'mongodb';
import { Problem } from '../../schemas/errors.js';
import type { IndicatorNotificationsFilter } from '../../schemas/indicators.js';
import { FORMAT, readable } from '../../store/documents.js';
import type { KpiDoc } from '../../store/fm-pm-documents.js';
import { identitiesOf, postTo } from '../../store/outbox.js';
import type { Store, Tx } from '../../store/store.js';
import { allows } from '../../store/subscription-filter.js';
import type { KpiSample } from '../samples.js';
import { rounded } from './metrics.js';

type Latest = KpiDoc['latest'][number];
type Change = Pick<KpiDoc, 'vnfInstanceId' | 'eventName' | 'value'>;

const RECENT_SAMPLES = 60;
/** A VNFC that has missed this many samples, having gone or fallen silent, no longer counts in the mean. */
const MISSED_SAMPLES = 3;
const GAP_MS = { least: 2000, unknown: 60_000 };
/** It is remembered for longer, so that a long period can still be learnt from its next sample. */
const FORGET_MS = 86_400_000;

export function kpiIdOf({ vnfInstanceId, eventName }: Pick<KpiDoc, 'vnfInstanceId' | 'eventName'>): string {
  return `${vnfInstanceId}/${eventName}`;
}

export async function getKpi(store: Store, vnfInstanceId: string, eventName: string): Promise<KpiDoc> {
  const kpi = readable(await store.kpis.findOne({ _id: kpiIdOf({ vnfInstanceId, eventName }) }));
  if (kpi) return kpi;
  const cure = 'Give the event_name of a KPI that has had a sample.';
  throw new Problem('NotFound', `VNF instance ${vnfInstanceId} has no indicator ${eventName}. ${cure}`);
}

/** Takes each KPI's samples oldest first, and returns those that were new. */
export async function updateKpis(store: Store, tx: Tx, samples: KpiSample[]): Promise<KpiSample[]> {
  const groups = new Map<string, [KpiSample, ...KpiSample[]]>();
  for (const sample of samples) {
    const id = kpiIdOf(sample);
    if (!groups.get(id)?.push(sample)) groups.set(id, [sample]);
  }
  const found = await store.kpis
    .find({ _id: { $in: [...groups.keys()] } }, { ...tx, projection: { recent: 0 }, batchSize: groups.size + 1 })
    .toArray();
  const stored = new Map(found.map((kpi) => [kpi._id, readable(kpi)]));

  const taken: KpiSample[] = [];
  const changes: Change[] = [];
  const writes: AnyBulkWriteOperation<KpiDoc>[] = [];
  for (const [_id, group] of groups) {
    const { fresh, latest, current } = advance(stored.get(_id)?.latest ?? [], group);
    if (fresh.length === 0) continue;
    const [{ vnfInstanceId, eventName }] = group;
    const value = rounded(current.reduce((sum, reading) => sum + reading.value, 0) / current.length);
    const readings = fresh.map(({ vnfcId, time, value }) => ({ vnfcId, time, value }));
    const update = {
      $setOnInsert: { format: FORMAT, vnfInstanceId, eventName },
      $set: { value, latest },
      $push: { recent: { $each: readings, $slice: -RECENT_SAMPLES } },
    };
    writes.push({ updateOne: { filter: { _id }, update, upsert: true } });
    taken.push(...fresh);
    if (value !== stored.get(_id)?.value) changes.push({ vnfInstanceId, eventName, value });
  }
  if (writes.length > 0) await store.kpis.bulkWrite(writes, tx);
  if (changes.length > 0) await announce(store, tx, changes);
  return taken;
}

function advance(before: Latest[], samples: KpiSample[]): { fresh: KpiSample[]; latest: Latest[]; current: Latest[] } {
  const now = Date.now();
  const byVnfc = new Map(before.map((reading) => [reading.vnfcId, reading]));
  const fresh = samples.filter(({ vnfcId, time, value }) => {
    const last = byVnfc.get(vnfcId);
    // One sample from a clock that was far ahead must not shut out all that follow.
    if (last && time <= last.time && last.time < now + GAP_MS.unknown) return false;
    byVnfc.set(vnfcId, { vnfcId, time, value, gap: last && time - last.time });
    return true;
  });
  const newest = fresh.at(-1)?.time ?? 0;
  const reports = ({ time, gap = GAP_MS.unknown }: Latest): boolean =>
    newest - time <= MISSED_SAMPLES * Math.max(gap, GAP_MS.least);
  const latest = [...byVnfc.values()].filter((last) => reports(last) || newest - last.time < FORGET_MS);
  return { fresh, latest, current: latest.filter(reports) };
}

async function announce(store: Store, tx: Tx, changes: Change[]): Promise<void> {
  // Values change all the time and few are subscribed to, so that is asked once for all.
  const ids = [...new Set(changes.map(({ vnfInstanceId }) => vnfInstanceId))];
  const subscriptions = await store.subscriptions
    .find({ apiName: 'vnfind', scope: { $in: ['*', ...ids] } }, { ...tx, projection: { scope: 1 } })
    .toArray();
  const scopes = new Set(subscriptions.flatMap(({ scope }) => scope));
  const watched = scopes.has('*') ? ids : ids.filter((id) => scopes.has(id));
  for (const instance of await identitiesOf(store, watched, tx)) {
    for (const { vnfInstanceId, eventName, value } of changes.filter((one) => one.vnfInstanceId === instance._id)) {
      const notificationType = 'VnfIndicatorValueChangeNotification';
      const wants = (filter: IndicatorNotificationsFilter): boolean => allows(filter.indicatorIds, eventName);
      const members = { notificationType, vnfInstanceId, vnfIndicatorId: eventName, name: eventName, value };
      await postTo(store, tx, { apiName: 'vnfind', instances: [instance], wants }, members);
    }
  }
}
