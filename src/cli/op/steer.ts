import { Problem } from '../../schemas/errors.js';
import type { OperationPreview } from '../../schemas/inspection.js';
import { isRunning, type Decision } from '../../schemas/lcm-states.js';
import { report, short, tell } from '../output.js';
import type { Remote } from '../remote.js';
import { EXT_OCCURRENCES, OCCURRENCES, type Occurrence } from '../remote/api.js';
import { findOccurrence } from '../remote/find.js';
import { interruption } from '../remote/interruption.js';
import { showPreview } from './dry-run.js';
import { demand, follow, nextSteps, type OperationFlags } from './follow.js';

type Run = (remote: Remote, flags: OperationFlags, ref: string) => Promise<void>;

const titleOf = ({ operation, id }: Occurrence): string => `${operation} ${short(id)}`;

export const watchOperation: Run = async (remote, flags, ref) => {
  const occurrence = await findOccurrence(remote, ref);
  tell(flags, titleOf(occurrence));
  const stopped = await follow(remote, flags, occurrence.id);
  if (!stopped) return;
  demand(remote, flags, stopped);
  report(flags, stopped, []);
};

export function decide(decision: 'retry' | 'rollback'): Run {
  return async (remote, flags, ref) => {
    const occurrence = await findFor(remote, ref, decision);
    const { id } = occurrence;
    if (flags.dryRun) {
      const preview = await remote.post<OperationPreview>(`${EXT_OCCURRENCES}/${id}/preview/${decision}`);
      showPreview(flags, `A ${decision} of ${titleOf(occurrence)}`, preview);
      return;
    }
    interruption();
    await remote.send('POST', `${OCCURRENCES}/${id}/${decision}`);
    tell(flags, `${decision === 'retry' ? 'Retrying' : 'Rolling back'} ${titleOf(occurrence)}`);
    const stopped = await follow(remote, flags, id);
    if (!stopped) return;
    demand(remote, flags, stopped, decision === 'retry' ? 'COMPLETED' : 'ROLLED_BACK');
    const isEmpty = decision === 'rollback' && stopped.operation === 'INSTANTIATE';
    const deletion = remote.command(`vnf delete ${short(stopped.vnfInstanceId)}`);
    report(flags, stopped, isEmpty ? [`The VNF is NOT_INSTANTIATED again. To remove its record: ${deletion}`] : []);
  };
}

export const fail: Run = async (remote, flags, ref) => {
  const failed = await remote.post<Occurrence>(`${OCCURRENCES}/${(await findFor(remote, ref, 'fail')).id}/fail`);
  report(flags, failed, [`${titleOf(failed)} is FAILED, and its VNF is free again.`, ...nextSteps(remote, failed)]);
};

export async function cancel(remote: Remote, flags: OperationFlags & { force?: boolean }, ref: string): Promise<void> {
  const occurrence = await findFor(remote, ref, 'cancel');
  const { id } = occurrence;
  interruption();
  await remote.send('POST', `${OCCURRENCES}/${id}/cancel`, { cancelMode: flags.force ? 'FORCEFUL' : 'GRACEFUL' });
  tell(flags, `Cancelling ${titleOf(occurrence)}`);
  const stopped = await follow(remote, flags, id);
  if (!stopped) return;
  if (stopped.operationState === 'COMPLETED') {
    report(flags, stopped, []);
    throw new Problem('Conflict', `${titleOf(stopped)} completed before the cancel could stop it.`);
  }
  const waits = stopped.operationState === 'FAILED_TEMP';
  report(
    flags,
    stopped,
    waits ? ['It is cancelled, and holds its VNF.', ...nextSteps(remote, stopped)] : ['It is cancelled.'],
  );
}

/** Refuses a task that the operation does not offer, and names those that it does. */
async function findFor(remote: Remote, ref: string, task: Decision | 'cancel'): Promise<Occurrence> {
  const occurrence = await findOccurrence(remote, ref);
  const { id, operationState: state, _links } = occurrence;
  if (_links[task]) return occurrence;
  const ways = isRunning(state)
    ? [`Wait for it to stop: ${remote.command(`op watch ${short(id)}`)}`]
    : state === 'FAILED_TEMP'
      ? nextSteps(remote, occurrence)
      : [`It is over. To see how it went: ${remote.command(`op show ${short(id)}`)}`];
  throw new Problem('Conflict', [`${titleOf(occurrence)} is ${state}, and takes no ${task}.`, ...ways].join('\n'));
}
