import { loadPresent } from '../clients/present.js';
import { intentOf } from '../planning/intent-of.js';
import { targetOf } from '../planning/target.js';
import { chooseVim } from '../planning/vim-choice.js';
import { messageOf, Problem } from '../schemas/errors.js';
import { TASK_REQUESTS, type Task, type TaskOperation } from '../schemas/lcm-requests.js';
import type { Decision } from '../schemas/lcm-states.js';
import { parse, type KeyValuePairs } from '../schemas/parse.js';
import type { InstanceDoc, OccurrenceDoc } from '../store/documents.js';
import { connectionInUse, getInstance } from '../store/instances.js';
import { openOccurrence, type Opening } from '../store/occurrences.js';
import { TASK_ROUTES } from '../store/views/instance-view.js';
import type { Lifecycle } from './context.js';
import { checkIdle, checkTask } from './preconditions.js';

/** Accepts an operation that changes resources. What the VNFD already rules out is refused, and leaves no trace. */
export async function acceptTask(
  lifecycle: Lifecycle,
  instanceId: string,
  operation: TaskOperation,
  body: KeyValuePairs,
): Promise<OccurrenceDoc> {
  const instance = await getInstance(lifecycle.store, instanceId);
  const request = parse<Task['request']>(TASK_REQUESTS[operation], body, `${TASK_ROUTES[operation].path} request`);
  checkTask(instance, operation);
  await rehearse(lifecycle, instance, { operation, request } as Task);
  return accept(lifecycle, instance, { operation, body, request, decisions: decisionsOf(request.additionalParams) });
}

/** Once the occurrence is stored the request cannot be lost: if Temporal is down, the sweeper starts its workflow. */
export async function accept(
  { store, engine, log }: Lifecycle,
  checked: InstanceDoc,
  opening: Opening,
): Promise<OccurrenceDoc> {
  const occurrence = await openOccurrence(store, checked._id, opening, (instance) => {
    checkIdle(instance);
    if (instance.version === checked.version) return;
    throw new Problem('Conflict', `VNF instance ${checked._id} changed while this request was checked. Send it again.`);
  });
  const fields = { occurrenceId: occurrence._id, vnfInstanceId: checked._id };
  log.info(fields, `${opening.operation} was accepted`);
  await engine.startOperation(occurrence, checked).catch((error: unknown) => {
    log.warn({ ...fields, detail: messageOf(error) }, 'Its workflow will start when Temporal answers');
  });
  return occurrence;
}

/** Plans as far as is possible without the NFVO and the VIM. */
async function rehearse(lifecycle: Lifecycle, instance: InstanceDoc, task: Task): Promise<void> {
  const { store, nfvo, vims } = lifecycle;
  const present = await loadPresent(lifecycle, instance);
  const target = targetOf(intentOf(task, present), present, {
    occurrenceId: '',
    vnfName: '',
    softAffinity: false,
    draft: !nfvo.builtIn,
  });

  const offered = 'vimConnectionInfo' in task.request ? (task.request.vimConnectionInfo ?? []) : [];
  if (nfvo.builtIn)
    vims.admit(
      chooseVim(task, store.sealer.open(instance.secrets).connections, instance.vimConnectionId).chosen,
      target,
    );
  else if (task.operation === 'INSTANTIATE' && offered.length === 1)
    offered.forEach((connection) => vims.admit(connection, target, true));
  else if (present.layout && target.layout) vims.admit(connectionInUse(store, instance), target, true);
}

/** ESC's `rollback_required`: true rules out fail, and false rules out rollback. */
function decisionsOf(additionalParams: KeyValuePairs = {}): Decision[] {
  const required = additionalParams.rollback_required;
  if (required === true || required === 'true') return ['retry', 'rollback'];
  return required === false || required === 'false' ? ['retry', 'fail'] : ['retry', 'rollback', 'fail'];
}
