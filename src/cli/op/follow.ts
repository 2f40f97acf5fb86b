/** From an accepted operation to the command's last words and exit code. */
import { Option } from 'commander';
import { Problem } from '../../schemas/errors.js';
import type { LcmOperationState } from '../../schemas/lcm-states.js';
import { printable } from '../terminal.js';
import { report, short, warn } from '../output.js';
import type { Remote, RemoteFlags } from '../remote.js';
import { OCCURRENCES, type Occurrence } from '../remote/api.js';
import { interruption, INTERRUPTED } from '../remote/interruption.js';
import { fields } from '../table.js';
import { Progress } from './progress.js';
import { watch } from './watch.js';

export interface OperationFlags extends RemoteFlags {
  dryRun?: boolean;
  wait?: boolean;
}

export const dryRunOption = (): Option => new Option('--dry-run', 'print the plan, and change nothing');
export const noWaitOption = (): Option => new Option('--no-wait', 'return as soon as it is accepted');

/** The occurrence once it has stopped running. Nothing if the user does not wait for that, who is told how to resume. */
export async function follow(remote: Remote, flags: OperationFlags, id: string): Promise<Occurrence | undefined> {
  const resume = remote.command(`op watch ${short(id)}`);
  if (flags.wait === false) {
    report(flags, await remote.get(`${OCCURRENCES}/${id}`), [`It is under way. Follow it with: ${resume}`]);
    return undefined;
  }
  const stopped = await watch(remote, id, new Progress(flags.json ? process.stderr : process.stdout), interruption());
  if (stopped) {
    warn(stopped.warnings);
    return stopped;
  }
  const ways = fields({ 'Watch it:': resume, 'Cancel it:': remote.command(`op cancel ${short(id)}`) });
  console.error(printable(['', `Only the watching has stopped. Operation ${short(id)} keeps running.`, ...ways]));
  process.exitCode = INTERRUPTED;
  return undefined;
}

/** Throws the cause and the ways out, unless the operation has ended as it should. */
export function demand(
  remote: Remote,
  flags: OperationFlags,
  occurrence: Occurrence,
  state: LcmOperationState = 'COMPLETED',
  more: string[] = [],
): void {
  const { id, operation, operationState, error } = occurrence;
  if (operationState === state) return;
  report(flags, occurrence, []);
  const verb = operationState === 'FAILED_TEMP' ? 'has stopped in' : 'has ended in';
  const lines = [`${operation} ${short(id)} ${verb} ${operationState}. ${error?.detail ?? ''}`.trim(), ...more];
  throw new Problem('Conflict', printable([...lines, ...nextSteps(remote, occurrence)]));
}

export function nextSteps(remote: Remote, { id, vnfInstanceId, operationState, _links }: Occurrence): string[] {
  const task = (name: string): string | undefined => _links[name] && remote.command(`op ${name} ${short(id)}`);
  if (operationState === 'ROLLED_BACK')
    return [`Mend the cause, and give the command again. For the details: ${remote.command(`op show ${short(id)}`)}`];
  if (operationState === 'FAILED')
    return [`To see what it has left: ${remote.command(`vnf show ${short(vnfInstanceId)}`)}`];
  if (operationState !== 'FAILED_TEMP') return [];
  const ways = { 'Once that is mended:': task('retry'), 'To undo it:': task('rollback'), 'To give up:': task('fail') };
  return fields(ways).map((line) => `  ${line}`);
}
