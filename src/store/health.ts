/** How instances are doing, from their operations, alarms and monitors. Each query is for many instances at once. */
import type { Document } from 'mongodb';
import { Severity } from '../schemas/alarms.js';
import { isRunning, LcmOperationState } from '../schemas/lcm-states.js';
import type { Health, InstanceStatus, Totals } from '../schemas/overview.js';
import { isSilent } from './agents.js';
import type { InstanceDoc } from './documents.js';
import type { Store } from './store.js';

export const OPEN_ALARMS = { openKey: { $exists: true } };

export async function statusesOf(
  store: Store,
  instances: InstanceDoc[],
  agentTimeoutSeconds: number,
): Promise<(instance: InstanceDoc) => InstanceStatus> {
  const ids = { $in: instances.map(({ _id }) => _id) };
  const locks = { $in: instances.flatMap(({ lockedBy }) => lockedBy ?? []) };
  const [occurrences, alarms, servers, monitors, agents] = await Promise.all([
    store.occurrences.find({ _id: locks }, { projection: { operation: 1, operationState: 1 } }).toArray(),
    tally(store.alarms, { vnfInstanceId: ids, ...OPEN_ALARMS }, 'vnfInstanceId', 'perceivedSeverity'),
    tally(store.resources, { instanceId: ids, 'spec.kind': 'server' }, 'instanceId', 'spec.kind'),
    tally(store.monitors, { instanceId: ids, state: 'ON' }, 'instanceId', 'agent'),
    store.agents.find().toArray(),
  ]);
  const alive = agents.filter((agent) => !isSilent(agent, agentTimeoutSeconds)).map(({ _id }) => _id);

  return (instance) => {
    const open = occurrences.find(({ _id }) => _id === instance.lockedBy);
    const [alarmed, watchers] = [alarms.get(instance._id), monitors.get(instance._id)];
    const watched = watchers?.values.every((agent) => alive.includes(agent)) ?? false;
    return {
      health: healthOf(instance, open?.operationState, alarmed?.values ?? [], watched),
      vms: servers.get(instance._id)?.count ?? 0,
      openAlarms: alarmed?.count ?? 0,
      openOperation: open && { id: open._id, operation: open.operation, operationState: open.operationState },
    };
  };
}

function healthOf(
  { deployment, hasResources }: InstanceDoc,
  operationState: LcmOperationState | undefined,
  severities: string[],
  watched: boolean,
): Health {
  if (operationState === 'FAILED_TEMP') return 'BLOCKED';
  if (severities.length > 0) return severities.includes('CRITICAL') ? 'CRITICAL' : 'DEGRADED';
  if (operationState !== undefined && isRunning(operationState)) return 'CHANGING';
  if (!deployment) return hasResources ? 'INCOMPLETE' : 'NOT_INSTANTIATED';
  if (deployment.vnfState === 'STOPPED') return 'STOPPED';
  return watched ? 'HEALTHY' : 'UNMONITORED';
}

/** For each value of `key`: how many documents match, and which values of `field` they have. */
async function tally(
  collection: Store['alarms' | 'resources' | 'monitors'],
  match: Document,
  key: string,
  field: string,
): Promise<Map<string, { count: number; values: string[] }>> {
  const group = { _id: `$${key}`, count: { $sum: 1 }, values: { $addToSet: `$${field}` } };
  const groups = await collection
    .aggregate<{ _id: string; count: number; values: string[] }>([{ $match: match }, { $group: group }])
    .toArray();
  return new Map(groups.map((one) => [one._id, one]));
}

/** The instances that are `BLOCKED`, `CRITICAL` or `DEGRADED`. */
export async function troubledIds({ occurrences, alarms }: Store): Promise<string[]> {
  const lists = await Promise.all([
    occurrences.distinct('vnfInstanceId', { operationState: 'FAILED_TEMP' }),
    alarms.distinct('vnfInstanceId', OPEN_ALARMS),
  ]);
  return lists.flat().filter((id) => typeof id === 'string');
}

/** The gravest open alarm of each VNFC that has one. */
export async function vnfcSeverities({ alarms }: Store, vnfInstanceId: string): Promise<Map<string, Severity>> {
  const projection = { vnfcInstanceIds: 1, perceivedSeverity: 1 };
  const open = await alarms.find({ vnfInstanceId, ...OPEN_ALARMS }, { projection }).toArray();
  return new Map(
    Severity.options
      .toReversed()
      .flatMap((severity) =>
        open
          .filter(({ perceivedSeverity }) => perceivedSeverity === severity)
          .flatMap(({ vnfcInstanceIds = [] }) => vnfcInstanceIds.map((id) => [id, severity] as const)),
      ),
  );
}

export async function totalsOf({ instances, occurrences, alarms }: Store): Promise<Totals> {
  const [vnfInstances, runningOperations, waitingOperations, openAlarms, unacknowledgedAlarms] = await Promise.all([
    instances.estimatedDocumentCount(),
    occurrences.countDocuments({ operationState: { $in: LcmOperationState.options.filter(isRunning) } }),
    occurrences.countDocuments({ operationState: 'FAILED_TEMP' }),
    alarms.countDocuments(OPEN_ALARMS),
    alarms.countDocuments({ ...OPEN_ALARMS, ackState: 'UNACKNOWLEDGED' }),
  ]);
  return { vnfInstances, runningOperations, waitingOperations, openAlarms, unacknowledgedAlarms };
}
