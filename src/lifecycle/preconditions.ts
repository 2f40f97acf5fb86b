import { Problem } from '../schemas/errors.js';
import type { TaskOperation } from '../schemas/lcm-requests.js';
import type { InstanceDoc } from '../store/documents.js';
import { possibleTasks, TASK_ROUTES } from '../store/views/instance-view.js';

export function checkIdle({ _id, lockedBy }: InstanceDoc): void {
  if (lockedBy === undefined) return;
  const cure = 'Wait for it to end; if it is FAILED_TEMP, retry it, roll it back or fail it.';
  throw new Problem('Conflict', `VNF instance ${_id} is busy with operation occurrence ${lockedBy}. ${cure}`);
}

export function checkEmpty({ _id, deployment, hasResources }: InstanceDoc): void {
  if (deployment) throw new Problem('Conflict', `VNF instance ${_id} is INSTANTIATED. Terminate it first.`);
  if (hasResources)
    throw new Problem(
      'Conflict',
      `VNF instance ${_id} still has the resources of a failed instantiation. Terminate it first.`,
    );
}

export function checkTask(instance: InstanceDoc, operation: TaskOperation): void {
  checkIdle(instance);
  if (operation === 'INSTANTIATE') checkEmpty(instance);
  if (possibleTasks(instance).includes(operation)) return;
  const { path } = TASK_ROUTES[operation];
  if (!instance.deployment)
    throw new Problem(
      'Conflict',
      `VNF instance ${instance._id} is NOT_INSTANTIATED, so ${path} cannot apply. Instantiate it first.`,
    );
  // SOL003 answers an operation that the VNF does not support with 404.
  const lack =
    operation === 'SCALE'
      ? `flavour ${instance.deployment.flavourId} has no scaling aspect`
      : 'its VNFD has only one flavour';
  throw new Problem('NotFound', `This VNF does not support ${path}: ${lack}. Its _links show what it supports.`);
}

export function etagOf({ version }: { version: number }): string {
  return `"${version}"`;
}

/** RFC 9110 13.1.1. Clients often drop the quotes. */
export function checkIfMatch(stored: { version: number }, ifMatch: string | undefined, what = 'instance'): void {
  const tags = ifMatch?.split(',').map((tag) => tag.trim().replace(/^W\/|"/g, ''));
  if (!tags || tags.includes('*') || tags.includes(String(stored.version))) return;
  throw new Problem(
    'PreconditionFailed',
    `If-Match does not name the present ETag, ${etagOf(stored)}. Read the ${what} again.`,
  );
}
