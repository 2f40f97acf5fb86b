/** Previews of what has no intent: a modification, a VM operation, a retry and a rollback. */
import { loadPresent } from '../clients/present.js';
import { changeOf, checkChange } from '../clients/vim/connection-change.js';
import { correctedRecord } from '../clients/vim/corrected-record.js';
import { diff } from '../planning/diff.js';
import { checkVnfcModifications, patchInfo } from '../planning/modification.js';
import { stepsBack } from '../planning/rollback.js';
import { afterVmOperation, stepsOfVmOperation, subjectsOf } from '../planning/vm-operation.js';
import { Problem } from '../schemas/errors.js';
import type { OperationPreview } from '../schemas/inspection.js';
import { VnfInfoModificationRequest } from '../schemas/lcm-requests.js';
import { isInfra } from '../schemas/lcm-states.js';
import { parse, type KeyValuePairs } from '../schemas/parse.js';
import { withOwnKeys } from '../schemas/vim-connection.js';
import type { InstanceDoc, Modification } from '../store/documents.js';
import { getInstance, getLayout } from '../store/instances.js';
import { getOccurrence, getPlan, requestOf } from '../store/occurrences.js';
import { getResources } from '../store/resources.js';
import { askVim } from './ask-vim.js';
import type { Lifecycle } from './context.js';
import { newPackageOf } from './modify.js';
import { notStarted, vmOperationOf } from './monitoring.js';
import { checkIdle } from './preconditions.js';
import { shownSteps } from './shown-steps.js';

type Steps = OperationPreview['steps'];
const CERTAIN = { draft: false, warnings: [] };

export async function previewModification(
  lifecycle: Lifecycle,
  instanceId: string,
  sent: KeyValuePairs,
): Promise<OperationPreview> {
  const instance = await getInstance(lifecycle.store, instanceId);
  const patch = parse(VnfInfoModificationRequest, withOwnKeys(lifecycle.settings, sent), 'VnfInfoModificationRequest');
  checkIdle(instance);
  return { ...CERTAIN, operation: 'MODIFY_INFO', steps: await modifications(lifecycle, instance, patch) };
}

/** It names members and never their values, which may be secrets. */
async function modifications(
  lifecycle: Lifecycle,
  instance: InstanceDoc,
  patch: VnfInfoModificationRequest,
): Promise<Steps> {
  const { store } = lifecycle;
  const layout = await getLayout(store, instance._id);
  checkVnfcModifications(patch, layout);
  const change = await changeOf(lifecycle, instance, patch);
  await askVim((signal) => checkChange(lifecycle, instance, change, signal));
  const labels = [
    ...Object.keys(patchInfo(store.sealer.open(instance.secrets).info, patch).changed).map((name) => `change ${name}`),
    ...(patch.vimConnectionInfo ?? []).map(({ id }) => `set VIM connection ${id}`),
    ...(patch.vimConnectionInfoDeleteIds ?? []).map((id) => `remove VIM connection ${id}`),
  ];

  const moved = await newPackageOf(lifecycle, instance, patch);
  if (moved) labels.push(`move to the package of VNFD ${moved.ref.vnfdId}`);
  return labels.map((label) => ({ label }));
}

export async function previewVmOperation(
  lifecycle: Lifecycle,
  instanceId: string,
  body: KeyValuePairs,
): Promise<OperationPreview> {
  const instance = await getInstance(lifecycle.store, instanceId);
  const request = vmOperationOf(body);
  const { operation } = request;
  checkIdle(instance);
  const { vnfd, layout, resources } = await loadPresent(lifecycle, instance);
  if (layout?.vnfState !== 'STARTED') throw notStarted(instance, operation);
  const target = afterVmOperation(request, layout, resources, 'preview');
  const verb = operation === 'ENABLE_MONITOR' ? 'enable' : 'disable';
  const steps =
    operation === 'REBOOT'
      ? shownSteps(lifecycle, operation, stepsOfVmOperation(operation, target), { vnfd, before: resources, target })
      : subjectsOf(request, layout, resources).map(({ label }) => ({ label: `${verb} the monitors of VM ${label}` }));
  return { ...CERTAIN, operation, steps };
}

export async function previewDecision(
  lifecycle: Lifecycle,
  occurrenceId: string,
  decision: 'retry' | 'rollback',
): Promise<OperationPreview> {
  const { store, descriptors } = lifecycle;
  const occurrence = await getOccurrence(store, occurrenceId);
  const { operation, operationState, vnfInstanceId, decisions } = occurrence;
  if (operationState !== 'FAILED_TEMP' || !decisions.includes(decision)) {
    const cause = operationState === 'FAILED_TEMP' ? 'its rollback_required rules it out' : `it is ${operationState}`;
    throw new Problem(
      'Conflict',
      `Occurrence ${occurrenceId} takes no ${decision}, as ${cause}. Its _links show what is possible.`,
    );
  }
  const [instance, plan] = await Promise.all([getInstance(store, vnfInstanceId), getPlan(store, occurrenceId)]);
  const answer = (steps: Steps): OperationPreview => ({ ...CERTAIN, operation, steps });
  if (decision === 'rollback' && (operation === 'MODIFY_INFO' || isInfra(operation))) return answer([]);
  if (operation === 'MODIFY_INFO')
    return answer(await modifications(lifecycle, instance, (requestOf(store, occurrence) as Modification).patch));
  if (!plan) throw new Problem('Conflict', `Occurrence ${occurrenceId} has just moved on. Read it again.`);

  const { before, target, shutdown } = plan;
  const vnfd = await descriptors.get(instance.descriptorId);
  if (isInfra(operation) && target)
    return answer(shownSteps(lifecycle, operation, stepsOfVmOperation(operation, target), { vnfd, before, target }));
  const recorded = await getResources(store, vnfInstanceId);
  const { resources, strays } = await askVim((signal) => correctedRecord(lifecycle, instance, recorded, plan, signal));
  if (decision === 'rollback')
    return answer(stepsBack(resources, before, strays, target?.specs).map(({ label }) => ({ label })));
  const steps = diff(resources, target?.specs ?? [], { strays, shutdown });
  return answer(shownSteps(lifecycle, operation, steps, { vnfd, before, target }));
}
