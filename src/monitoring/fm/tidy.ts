import type { Services } from '../../clients/services.js';
import { UNIT_MS } from '../../schemas/settings.js';
import { clearAlarmsOf } from '../alarms.js';
import { missingOf } from '../pm/objects.js';

/** Clears the alarms of deleted VNFs, and removes the cleared alarms that are too old or too many. */
export async function tidyAlarms({ store, settings }: Pick<Services, 'store' | 'settings'>): Promise<void> {
  const alarmed = await store.alarms.distinct('vnfInstanceId', { openKey: { $exists: true } });
  const ids = alarmed.filter((id) => id !== undefined);
  for (const id of await missingOf(store, ids)) await clearAlarmsOf(store, id);

  const oldest = new Date(Math.max(0, Date.now() - settings['alarm.retentionDays'] * UNIT_MS.DAYS));
  await store.alarms.deleteMany({ alarmClearedTime: { $lt: oldest } });

  const most = settings['alarm.maxCleared'];
  if ((await store.alarms.estimatedDocumentCount()) <= most) return;
  const newestFirst = { sort: { alarmClearedTime: -1 }, projection: { _id: 0, alarmClearedTime: 1 } } as const;
  const surplus = await store.alarms.findOne({ alarmClearedTime: { $gte: oldest } }, { ...newestFirst, skip: most });
  if (surplus) await store.alarms.deleteMany({ alarmClearedTime: { $lte: surplus.alarmClearedTime } });
}
