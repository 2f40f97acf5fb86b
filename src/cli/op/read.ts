import { isRunning } from '../../schemas/lcm-states.js';
import { duration, moment, orElse, report, short } from '../output.js';
import type { Remote, RemoteFlags } from '../remote.js';
import { EXT_OCCURRENCES, OPEN_OPERATION, where, type Occurrence, type Step } from '../remote/api.js';
import { findOccurrence, findVnf, namesOf, occurrencesOf } from '../remote/find.js';
import { fields, section, table } from '../table.js';
import { changesOf } from './changes.js';
import { nextSteps } from './follow.js';

const DAY_MS = 24 * 3600 * 1000;

export async function listOperations(
  remote: Remote,
  flags: RemoteFlags & { state?: string[]; all?: boolean },
  ref?: string,
): Promise<void> {
  const { state, all } = flags;
  const vnf = ref === undefined ? undefined : await findVnf(remote, ref);
  const whole = vnf ?? state ?? all;
  const found = whole
    ? await occurrencesOf(
        remote,
        vnf && where('eq', 'vnfInstanceId', vnf.id),
        state && where('in', 'operationState', ...state),
      )
    : await openAndRecent(remote);
  const nameOf = await namesOf(remote, flags.json ? [] : found.map(({ vnfInstanceId }) => vnfInstanceId));
  const rows = found.map((one) => [
    ...[short(one.id), nameOf(one.vnfInstanceId), one.operation, one.operationState],
    ...[moment(one.startTime), took(one), askerOf(one)],
  ]);
  const none = whole
    ? 'There is no such operation.'
    : 'No operation is open or of the last day. --all lists older ones.';
  report(flags, found, orElse(table(['ID', 'VNF', 'Operation', 'State', 'Started', 'Took', 'By'], rows), none));
}

async function openAndRecent(remote: Remote): Promise<Occurrence[]> {
  const since = new Date(Date.now() - DAY_MS).toISOString();
  const lists = await Promise.all([
    occurrencesOf(remote, where('lt', 'startTime', since), OPEN_OPERATION),
    occurrencesOf(remote, where('gte', 'startTime', since)),
  ]);
  return lists.flat();
}

export async function showOperation(remote: Remote, flags: RemoteFlags, ref: string): Promise<void> {
  const occurrence = await findOccurrence(remote, ref);
  const { id, vnfInstanceId, operationState, error, isCancelPending } = occurrence;
  const [nameOf, steps] = await Promise.all([
    namesOf(remote, [vnfInstanceId]),
    remote.list<Step>(`${EXT_OCCURRENCES}/${id}/steps`),
  ]);
  const stateOf = ({ done, attempts }: Step): string => (done ? 'done' : attempts > 0 ? 'running' : 'waiting');
  report(flags, occurrence, [
    ...fields({
      Operation: occurrence.operation,
      ID: id,
      VNF: nameOf(vnfInstanceId),
      State: operationState + (isCancelPending ? ', being cancelled' : ''),
      Started: moment(occurrence.startTime),
      Took: took(occurrence),
      By: askerOf(occurrence),
      Cause: error?.detail,
      Warnings: occurrence.warnings,
      Changes: steps.length > 0 ? undefined : changesOf(occurrence),
      Workflow: occurrence.workflowUrl,
    }),
    ...section(
      ['Step', 'State', 'Attempts'],
      steps.map((step) => [step.label, stateOf(step), step.attempts > 1 ? step.attempts : undefined]),
    ),
    ...(operationState === 'FAILED_TEMP' ? ['', ...nextSteps(remote, occurrence)] : []),
  ]);
}

function took({ operationState, startTime, stateEnteredTime }: Occurrence): string | undefined {
  return isRunning(operationState) ? undefined : duration(Date.parse(stateEnteredTime) - Date.parse(startTime));
}

function askerOf({ isAutomaticInvocation, requestedBy }: Occurrence): string | undefined {
  return isAutomaticInvocation ? 'monitoring' : requestedBy;
}
