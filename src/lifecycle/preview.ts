/** What an operation would do. A preview is refused as the operation would be, reads the VIM, and writes nothing. */
import { randomUUID } from 'node:crypto';
import { finalTarget } from '../activities/final-target.js';
import { loadPresent } from '../clients/present.js';
import { bind, explainLogin } from '../clients/vim/binding.js';
import { correctedRecord } from '../clients/vim/corrected-record.js';
import { diff } from '../planning/diff.js';
import { intentOf } from '../planning/intent-of.js';
import type { Intent, Present } from '../planning/intent.js';
import { capped } from '../planning/losses.js';
import { targetOf, type Target } from '../planning/target.js';
import { chooseVim } from '../planning/vim-choice.js';
import { DeploymentPreviewRequest, type OperationPreview } from '../schemas/inspection.js';
import type { Task, TaskOperation } from '../schemas/lcm-requests.js';
import { parse, type KeyValuePairs } from '../schemas/parse.js';
import { withOwnKeys } from '../schemas/vim-connection.js';
import { connectionInUse } from '../store/connectors.js';
import { FORMAT, type InstanceDoc } from '../store/documents.js';
import { getInstance, secretFields } from '../store/instances.js';
import { parseVnfd } from '../vnfd/vnfd.js';
import { rehearse, taskOf } from './accept.js';
import { askVim } from './ask-vim.js';
import type { Lifecycle } from './context.js';
import { checkTask } from './preconditions.js';
import { shownSteps } from './shown-steps.js';

/** Their workflows look at the VIM before they plan. */
const LOOKING: TaskOperation[] = ['TERMINATE', 'HEAL', 'OPERATE', 'CHANGE_FLAVOUR'];

export async function previewTask(
  lifecycle: Lifecycle,
  instanceId: string,
  operation: TaskOperation,
  sent: KeyValuePairs,
): Promise<OperationPreview> {
  const instance = await getInstance(lifecycle.store, instanceId);
  const task = taskOf(operation, withOwnKeys(lifecycle.settings, sent));
  checkTask(instance, operation);
  return preview(lifecycle, instance, task, await loadPresent(lifecycle, instance));
}

/** The instantiation of an instance that is never stored. */
export async function previewDeployment(lifecycle: Lifecycle, sent: KeyValuePairs): Promise<OperationPreview> {
  const { store, settings, nfvo, descriptors } = lifecycle;
  const body = { ...sent, request: withOwnKeys(settings, sent.request) };
  const {
    vnfdId = '',
    descriptor,
    vnfInstanceName,
    request,
  } = parse(DeploymentPreviewRequest, body, 'preview request');
  const vnfd = descriptor
    ? parseVnfd(descriptor, { metrics: settings['monitoring.metrics'] })
    : await descriptors.get((await nfvo.findPackage({ vnfdId })).descriptorId);
  const instance: InstanceDoc = {
    ...{ _id: randomUUID(), format: FORMAT, version: 1, createdAt: new Date(), vnfPkgId: '', descriptorId: '' },
    ...vnfd.identity,
    ...secretFields(store, { connections: [], info: { vnfInstanceName } }),
    instantiationState: 'NOT_INSTANTIATED',
    hasResources: false,
  };
  return preview(lifecycle, instance, { operation: 'INSTANTIATE', request }, { vnfd, resources: [] });
}

async function preview(
  lifecycle: Lifecycle,
  instance: InstanceDoc,
  task: Task,
  recorded: Present,
): Promise<OperationPreview> {
  const { operation } = task;
  await rehearse(lifecycle, instance, task, recorded);
  return askVim(async (signal) => {
    const { resources, strays } = LOOKING.includes(operation)
      ? await correctedRecord(lifecycle, instance, recorded.resources, undefined, signal)
      : { resources: recorded.resources, strays: [] };
    const present = { ...recorded, resources };
    const intent = intentOf(task, present);
    const { layout, warnings } = await targetFor({ ...lifecycle, signal }, instance, task, present, intent);
    const steps = diff(resources, layout?.specs ?? [], { strays, shutdown: intent.shutdown });
    return {
      operation,
      draft: !lifecycle.nfvo.builtIn && layout !== undefined,
      steps: shownSteps(lifecycle, operation, steps, { vnfd: present.vnfd, before: resources, target: layout }),
      warnings: capped(warnings),
    };
  });
}

/** An outside NFVO is not asked, since a grant may reserve resources. The built-in one's grant brings nothing. */
async function targetFor(
  attempt: Lifecycle & { signal: AbortSignal },
  instance: InstanceDoc,
  task: Task,
  present: Present,
  intent: Intent,
): Promise<Target> {
  const { store, settings, nfvo } = attempt;
  const circumstances = {
    occurrenceId: randomUUID(),
    vnfName: instance.vnfInstanceName ?? 'vnf',
    softAffinity: settings['placement.softAffinity'],
  };
  if (!nfvo.builtIn || !intent.shape) return targetOf(intent, present, { ...circumstances, draft: true });

  const { chosen } = chooseVim(task, store.sealer.open(instance.secrets).connections, instance.vimConnectionId);
  const bound = task.operation === 'INSTANTIATE' ? await bind(attempt, instance, chosen) : undefined;
  const granted = { grant: { id: '' }, connection: bound?.effective ?? (await connectionInUse(store, instance)) };
  const resolving = finalTarget(attempt, { task, present, intent, circumstances }, intent.shape, granted);
  return bound ? resolving.catch((error: unknown) => explainLogin(error, bound)) : resolving;
}
