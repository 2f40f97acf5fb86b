/** The stored form of alarms, samples and performance management, under the rules of `documents.ts`. */
import type { AckState, EventType, FaultyResourceType, PerceivedSeverity, Severity } from '../schemas/alarms.js';
import type { Stored } from './documents.js';
import type { VnfIdentity } from './outbox.js';

export interface AlarmDoc extends Stored {
  /** The ETag. */
  version: number;
  /** Unique, and present exactly while the alarm is open. */
  openKey?: string;
  /** Present if it is about one VNF. */
  vnfInstanceId?: string;
  /** The VNFs whose subscribers are told, as they were when it was raised. */
  vnfs: VnfIdentity[];
  /** What its source last said, which an escalation does not change. */
  raisedSeverity: Severity;
  externalAlarmId?: string;
  managedObjectId: string;
  vnfcInstanceIds?: string[];
  rootCauseFaultyResource: {
    faultyResource: { vimConnectionId: string; resourceId: string };
    faultyResourceType: FaultyResourceType;
  };
  alarmRaisedTime: Date;
  alarmChangedTime?: Date;
  alarmClearedTime?: Date;
  alarmAcknowledgedTime?: Date;
  ackState: AckState;
  perceivedSeverity: PerceivedSeverity;
  eventTime: Date;
  eventType: EventType;
  faultType?: string;
  probableCause: string;
  isRootCause: boolean;
  correlatedAlarmIds?: string[];
  faultDetails?: string[];
}

/** `time` is in epoch milliseconds. */
export interface Reading {
  vnfcId: string;
  time: number;
  value: number;
}

/** One KPI of one instance, which is also an indicator. */
export interface KpiDoc extends Stored {
  vnfInstanceId: string;
  eventName: string;
  /** The mean of `latest`, over the VNFCs that still report. */
  value: number;
  /** The last sample of each VNFC, and the milliseconds since the one before. */
  latest: (Reading & { gap?: number })[];
  /** Oldest first. */
  recent: Reading[];
}

export interface PmJobDoc extends Stored {
  objectInstanceIds: string[];
  criteria: {
    performanceMetric?: string[];
    performanceMetricGroup?: string[];
    collectionPeriod: number;
    reportingPeriod: number;
    reportingBoundary?: Date;
  };
  /** Its periods count from here. */
  createdAt: Date;
  /** The end of the period that is being collected. Absent once the job has ended. */
  dueAt?: Date;
  /** Oldest first. */
  reports: { id: string; readyTime: Date; expiryTime: Date; fileSize: number }[];
}

/** The samples of one KPI of one VNFC in one collection period of a job, until they are reported. */
export interface PmValueDoc extends Stored {
  jobId: string;
  /** The `dueAt` of the report that it goes into. */
  dueAt: Date;
  vnfInstanceId: string;
  vnfcId: string;
  eventName: string;
  /** The name by which the job asked for it. */
  performanceMetric: string;
  /** The end of the collection period. */
  timeStamp: Date;
  sum: number;
  count: number;
}

/** A part of a report, which whole may be larger than a document can be. */
export interface PmReportPartDoc extends Stored {
  jobId: string;
  reportId: string;
  index: number;
  expiryTime: Date;
  /** In the order of `index`, these make up the report's JSON. */
  text: string;
}

export interface ThresholdDoc extends Stored {
  objectInstanceId: string;
  criteria: {
    performanceMetric: string;
    thresholdType: 'SIMPLE';
    simpleThresholdDetails: { thresholdValue: number; hysteresis: number };
  };
  createdAt: Date;
  /** Where each series of values was last seen. `WITHIN` is only for one that has never left the hysteresis. */
  sides: { vnfcId?: string; eventName: string; side: 'UP' | 'DOWN' | 'WITHIN' }[];
}
