import { loadPresent } from '../clients/present.js';
import { bind } from '../clients/vim/binding.js';
import { intentOf } from '../planning/intent-of.js';
import type { Present } from '../planning/intent.js';
import { targetOf } from '../planning/target.js';
import { chooseVim } from '../planning/vim-choice.js';
import { messageOf, Problem } from '../schemas/errors.js';
import { TASK_REQUESTS, type Task, type TaskOperation } from '../schemas/lcm-requests.js';
import type { Decision } from '../schemas/lcm-states.js';
import type { Entrance } from '../schemas/links.js';
import { parse, type KeyValuePairs } from '../schemas/parse.js';
import { withOwnKeys, type VimConnectionInfo } from '../schemas/vim-connection.js';
import { connectionInUse } from '../store/connectors.js';
import type { InstanceDoc, OccurrenceDoc } from '../store/documents.js';
import { getInstance } from '../store/instances.js';
import { openOccurrence, type Opening } from '../store/occurrences.js';
import { TASK_ROUTES } from '../store/views/instance-view.js';
import { checkRoom } from './admission.js';
import type { Lifecycle } from './context.js';
import { checkIdle, checkTask } from './preconditions.js';

/** Who sent a request, and where. */
export interface Origin extends Entrance {
  requestedBy?: string;
  /** Its `Version` header. */
  version?: string;
  /** Nobody did: monitoring decided on it. */
  isAutomaticInvocation?: boolean;
}

/** Accepts an operation that changes resources. What the VNFD already rules out is refused, and leaves no trace. */
export async function acceptTask(
  lifecycle: Lifecycle,
  instanceId: string,
  operation: TaskOperation,
  sent: KeyValuePairs,
  origin: Origin = {},
): Promise<OccurrenceDoc> {
  return acceptTaskOn(lifecycle, await getInstance(lifecycle.store, instanceId), operation, sent, origin);
}

/** Throws `Conflict` if the instance has changed since it was read. */
export async function acceptTaskOn(
  lifecycle: Lifecycle,
  instance: InstanceDoc,
  operation: TaskOperation,
  sent: KeyValuePairs,
  origin: Origin,
): Promise<OccurrenceDoc> {
  const body = withOwnKeys(lifecycle.settings, sent);
  const task = taskOf(operation, body);
  const { request } = task;
  checkTask(instance, operation);
  const connection = await rehearse(lifecycle, instance, task, await loadPresent(lifecycle, instance));
  return accept(lifecycle, instance, {
    operation,
    body,
    request,
    origin,
    vim: connection?.vimId ?? connection?.id,
    decisions: decisionsOf(request.additionalParams),
  });
}

/** Once the occurrence is stored the request cannot be lost: if Temporal is down, the sweeper starts its workflow. */
export async function accept(lifecycle: Lifecycle, checked: InstanceDoc, opening: Opening): Promise<OccurrenceDoc> {
  const { store, engine, log } = lifecycle;
  await checkRoom(lifecycle, opening.vim);
  const occurrence = await openOccurrence(store, checked._id, opening, (instance) => {
    checkIdle(instance);
    if (instance.version === checked.version) return;
    throw new Problem('Conflict', `VNF instance ${checked._id} changed while this request was checked. Send it again.`);
  });
  const fields = { occurrenceId: occurrence._id, vnfInstanceId: checked._id };
  log.info({ ...fields, client: opening.origin.requestedBy }, `${opening.operation} was accepted`);
  await engine.startOperation(occurrence, checked).catch((error: unknown) => {
    log.warn({ ...fields, detail: messageOf(error) }, 'Its workflow will start when Temporal answers');
  });
  return occurrence;
}

export function taskOf(operation: TaskOperation, body: unknown): Task {
  const request = parse<Task['request']>(TASK_REQUESTS[operation], body, `${TASK_ROUTES[operation].path} request`);
  return { operation, request } as Task;
}

/** Plans as far as is possible without the NFVO and the VIM. Returns the connection, unless only the grant can tell. */
export async function rehearse(
  lifecycle: Lifecycle,
  instance: InstanceDoc,
  task: Task,
  present: Present,
): Promise<VimConnectionInfo | undefined> {
  const { nfvo, vims } = lifecycle;
  const target = targetOf(intentOf(task, present), present, {
    occurrenceId: '',
    vnfName: '',
    softAffinity: false,
    draft: !nfvo.builtIn,
  });

  const connection = await connectionFor(lifecycle, instance, task);
  if (connection) vims.admit(connection, target, !nfvo.builtIn);
  return connection;
}

async function connectionFor(
  lifecycle: Lifecycle,
  instance: InstanceDoc,
  task: Task,
): Promise<VimConnectionInfo | undefined> {
  const { store, nfvo } = lifecycle;
  const known = store.sealer.open(instance.secrets).connections;
  const chosen = nfvo.builtIn ? chooseVim(task, known, instance.vimConnectionId).chosen : undefined;
  if (task.operation !== 'INSTANTIATE') return connectionInUse(store, instance);
  const { vimConnectionInfo: offered = [] } = task.request;
  const only = chosen ?? (offered.length === 1 ? offered[0] : undefined);
  return only && (await bind(lifecycle, instance, only)).effective;
}

/** ESC's `rollback_required`: true rules out fail, and false rules out rollback. */
function decisionsOf(additionalParams: KeyValuePairs = {}): Decision[] {
  const required = additionalParams.rollback_required;
  if (required === true || required === 'true') return ['retry', 'rollback'];
  return required === false || required === 'false' ? ['retry', 'fail'] : ['retry', 'rollback', 'fail'];
}
