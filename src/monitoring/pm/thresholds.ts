import { randomUUID } from 'node:crypto';
import { Problem } from '../../schemas/errors.js';
import { fmPmLinks } from '../../schemas/fm-pm-links.js';
import { parse } from '../../schemas/parse.js';
import { CreateThresholdRequest } from '../../schemas/performance.js';
import { FORMAT, readable } from '../../store/documents.js';
import type { ThresholdDoc } from '../../store/fm-pm-documents.js';
import { identitiesOf } from '../../store/outbox.js';
import type { Store, Tx } from '../../store/store.js';
import type { KpiSample } from '../samples.js';
import { metricOf, rounded, same } from './metrics.js';
import { postPm } from './notify.js';
import { checkInstances } from './objects.js';

/** A pushed value need not name a VNFC. */
export type Measurement = Omit<KpiSample, 'vnfcId'> & { vnfcId?: string };
type Series = ThresholdDoc['sides'][number];

/** Beyond this, the series that has gone longest without a change is forgotten. */
const MAX_SERIES = 5000;

export async function createThreshold(store: Store, body: unknown): Promise<ThresholdDoc> {
  const request = parse(CreateThresholdRequest, body, 'CreateThresholdRequest');
  await checkInstances(store, 'objectInstanceId', [request.objectInstanceId]);
  const threshold = { _id: randomUUID(), format: FORMAT, ...request, createdAt: new Date(), sides: [] };
  await store.thresholds.insertOne(threshold);
  return threshold;
}

export async function getThreshold(store: Store, id: string): Promise<ThresholdDoc> {
  const threshold = readable(await store.thresholds.findOne({ _id: id }));
  if (threshold) return threshold;
  throw new Problem('NotFound', `There is no threshold ${id}. GET /vnfpm/v1/thresholds lists them.`);
}

export async function deleteThreshold(store: Store, id: string): Promise<void> {
  await store.thresholds.deleteOne({ _id: (await getThreshold(store, id))._id });
}

/** Takes each series oldest first. The new side is stored with its notification, so each crossing is told once. */
export async function checkThresholds(store: Store, tx: Tx, measurements: Measurement[]): Promise<void> {
  const ids = [...new Set(measurements.map(({ vnfInstanceId }) => vnfInstanceId))];
  for (const threshold of await store.thresholds.find({ objectInstanceId: { $in: ids } }, tx).toArray()) {
    const { _id, objectInstanceId } = readable(threshold);
    const own = measurements.filter(({ vnfInstanceId }) => vnfInstanceId === objectInstanceId);
    const { sides, crossings } = follow(threshold, own);
    if (!sides) continue;
    await store.thresholds.updateOne({ _id }, { $set: { sides } }, tx);
    for (const instance of crossings.length > 0 ? await identitiesOf(store, [objectInstanceId], tx) : []) {
      for (const crossing of crossings) {
        await postPm(store, tx, instance, {
          ...{ notificationType: 'ThresholdCrossedNotification', thresholdId: _id, ...crossing },
          _links: { threshold: fmPmLinks.threshold('', _id) },
        });
      }
    }
  }
}

/** Without `sides` if none has changed. */
function follow(threshold: ThresholdDoc, measurements: Measurement[]): { sides?: Series[]; crossings: object[] } {
  const name = threshold.criteria.performanceMetric;
  const keyOf = ({ vnfcId, eventName }: Omit<Series, 'side'>): string =>
    JSON.stringify([vnfcId, same(name, 'default') && eventName]);
  const all = new Map(threshold.sides.map((series) => [keyOf(series), series]));
  const crossings: object[] = [];
  let changed = false;
  for (const measurement of measurements) {
    const { vnfcId, eventName, value } = measurement;
    const performanceMetric = metricOf(name, measurement);
    if (performanceMetric === undefined) continue;
    const key = keyOf(measurement);
    const before = all.get(key);
    // Two KPIs often share a collector, one for overload and one for underload. Only the first is followed.
    if (before && before.eventName !== eventName && ![before.eventName, eventName].some((one) => same(one, name)))
      continue;
    const side = sideOf(threshold, value) ?? before?.side ?? 'WITHIN';
    if (side === before?.side) continue;
    all.delete(key);
    all.set(key, { vnfcId, eventName: before?.eventName ?? eventName, side });
    changed = true;
    // A value that is low from the start has crossed nothing.
    if (before || side === 'UP')
      crossings.push({
        crossingDirection: side,
        subObjectInstanceId: vnfcId,
        performanceMetric,
        performanceValue: value,
      });
  }
  return { sides: changed ? [...all.values()].slice(-MAX_SERIES) : undefined, crossings };
}

/** SOL003 6.5.3.4. Without hysteresis, the threshold itself counts as above. */
function sideOf({ criteria }: ThresholdDoc, value: number): 'UP' | 'DOWN' | undefined {
  const { thresholdValue, hysteresis } = criteria.simpleThresholdDetails;
  if (value >= rounded(thresholdValue + hysteresis)) return 'UP';
  return value <= rounded(thresholdValue - hysteresis) ? 'DOWN' : undefined;
}
