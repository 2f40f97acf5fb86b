import type { Store } from './store.js';

export function createFmPmIndexes(store: Store): Promise<unknown> {
  return Promise.all([
    store.alarms.createIndexes([
      { key: { openKey: 1 }, unique: true, sparse: true },
      { key: { alarmRaisedTime: 1, _id: 1 } },
      { key: { managedObjectId: 1, alarmRaisedTime: 1, _id: 1 } },
      { key: { vnfInstanceId: 1 }, partialFilterExpression: { openKey: { $exists: true } } },
      { key: { externalAlarmId: 1 }, sparse: true },
      { key: { alarmClearedTime: 1 }, sparse: true },
    ]),
    store.kpis.createIndex({ vnfInstanceId: 1 }),
    store.pmJobs.createIndexes([
      { key: { objectInstanceIds: 1 } },
      { key: { dueAt: 1 }, sparse: true },
      { key: { 'reports.expiryTime': 1 } },
    ]),
    store.pmValues.createIndex({
      jobId: 1,
      dueAt: 1,
      vnfInstanceId: 1,
      vnfcId: 1,
      eventName: 1,
      performanceMetric: 1,
      timeStamp: 1,
    }),
    store.pmReportParts.createIndexes([{ key: { jobId: 1, reportId: 1, index: 1 } }, { key: { expiryTime: 1 } }]),
    store.thresholds.createIndex({ objectInstanceId: 1 }),
  ]);
}
