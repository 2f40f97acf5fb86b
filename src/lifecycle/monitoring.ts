import { loadPresent } from '../clients/present.js';
import { subjectsOf, type VmOperation } from '../planning/vm-operation.js';
import { Problem } from '../schemas/errors.js';
import { agentNameIn, VmOperationRequest, VnfMonitoring, type InfraRequest } from '../schemas/monitoring.js';
import { parse, type KeyValuePairs } from '../schemas/parse.js';
import type { InstanceDoc, OccurrenceDoc } from '../store/documents.js';
import { getInstance } from '../store/instances.js';
import { accept, type Origin } from './accept.js';
import type { Lifecycle } from './context.js';
import { checkIdle } from './preconditions.js';

/** Accepts enabling or disabling monitors, or a reboot. */
export async function acceptVmOperation(
  lifecycle: Lifecycle,
  instanceId: string,
  body: KeyValuePairs,
  origin: Origin,
): Promise<OccurrenceDoc> {
  const instance = await getInstance(lifecycle.store, instanceId);
  const request = vmOperationOf(body);
  const { operation } = request;
  checkInstantiated(instance);
  if (instance.deployment?.vnfState === 'STOPPED') throw notStarted(instance, operation);
  const { layout, resources } = await loadPresent(lifecycle, instance);
  if (layout) subjectsOf(request, layout, resources);
  return accept(lifecycle, instance, {
    operation,
    body,
    request,
    origin,
    decisions: ['retry', 'fail'],
    terminal: true,
  });
}

export function vmOperationOf(body: KeyValuePairs): VmOperation {
  const { operation, vnfcInstanceIds = [], vnfcInstanceId = [] } = parse(VmOperationRequest, body, 'VM operation');
  return { operation, vnfcIds: [...vnfcInstanceIds, ...vnfcInstanceId] };
}

export function notStarted({ _id, deployment }: InstanceDoc, operation: VmOperation['operation']): Problem {
  const [state, cure] = deployment ? ['STOPPED', 'Start'] : ['NOT_INSTANTIATED', 'Instantiate'];
  return new Problem('Conflict', `VNF instance ${_id} is ${state}, so ${operation} cannot apply. ${cure} it first.`);
}

/** Whether the agent exists is left to the workflow, which tells subscribers too. */
export async function acceptMigration(
  lifecycle: Lifecycle,
  instanceId: string,
  body: KeyValuePairs,
  origin: Origin,
): Promise<OccurrenceDoc> {
  const instance = await getInstance(lifecycle.store, instanceId);
  const {
    monitoring_agent = '',
    monitoringAgent: uri = monitoring_agent,
    key,
  } = parse(VnfMonitoring, body, 'VnfMonitoring');
  agentNameIn(uri);
  checkInstantiated(instance);
  const request: InfraRequest = { operation: 'MONITORING_MIGRATION', uri, key };
  return accept(lifecycle, instance, {
    ...{ operation: request.operation, body, request, origin },
    decisions: ['retry', 'rollback', 'fail'],
    terminal: lifecycle.settings['monitor.migration.terminalStateOnError'] === 'FAILED',
  });
}

function checkInstantiated(instance: InstanceDoc): void {
  checkIdle(instance);
  if (instance.deployment) return;
  throw new Problem(
    'Conflict',
    `VNF instance ${instance._id} is NOT_INSTANTIATED, so it has no monitors. Instantiate it first.`,
  );
}
