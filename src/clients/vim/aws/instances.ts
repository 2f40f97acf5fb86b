import type { Instance } from '@aws-sdk/client-ec2';
import { Problem } from '../../../schemas/errors.js';
import type { FoundServer } from '../driver.js';
import { filtersOf, type Ec2, type Row } from './ec2.js';
import { INSTANCE } from './kinds.js';

export function foundServer({ id, marker, State }: Row<Instance>): FoundServer {
  const known = { id, uid: marker?.uid, running: State?.Name === 'running' };
  switch (State?.Name) {
    case 'running':
    case 'stopped':
      return { ...known, state: 'ready' };
    case 'stopping':
      return { ...known, state: 'ready', unsettled: true };
    case 'shutting-down':
    case 'terminated':
      return { ...known, state: 'broken', leaving: true };
    default:
      // Both a new instance and one that is being started.
      return { ...known, state: 'pending', unsettled: true };
  }
}

/** The instance that an action is for. */
export async function instanceOf(ec2: Ec2, id: string, signal: AbortSignal): Promise<Row<Instance>> {
  const instance = await ec2.get(INSTANCE, id, signal);
  if (instance && !foundServer(instance).leaving) return instance;
  throw new Problem('VimResourceMissing', `The instance ${id} has been terminated. Heal the VNF to replace it.`);
}

/** API_DescribeInstanceStatus. The ids of those that count as running, but whose guest or host does not answer. */
export async function impairedInstances(ec2: Ec2, signal: AbortSignal): Promise<Set<string | undefined>> {
  const reads = ['instance-status.status', 'system-status.status'].map((name) =>
    ec2.pages('DescribeInstanceStatus', { Filters: filtersOf({ [name]: ['impaired'] }), MaxResults: 1000 }, signal),
  );
  const impaired = (await Promise.all(reads))
    .flat()
    .flatMap((page) => page.InstanceStatuses ?? [])
    .filter(({ InstanceStatus, SystemStatus }) => [InstanceStatus?.Status, SystemStatus?.Status].includes('impaired'));
  return new Set(impaired.map(({ InstanceId }) => InstanceId));
}

export function reasonOf({ StateReason }: Instance): string {
  return (StateReason?.Message || 'EC2 gave no reason').replace(/\.?$/, '.');
}
