/** What all operations on an existing VNF share. */
import { isProblem, Problem } from '../../schemas/errors.js';
import type { OperationPreview } from '../../schemas/inspection.js';
import type { KeyValuePairs } from '../../schemas/parse.js';
import { showPreview } from '../op/dry-run.js';
import { demand, follow, nextSteps, type OperationFlags } from '../op/follow.js';
import { report, short, tell } from '../output.js';
import { quoted, type Remote } from '../remote.js';
import { EXT_INSTANCES, INSTANCES, OPEN_OPERATION, where, type Occurrence } from '../remote/api.js';
import { nameOf, occurrencesOf, type Vnf } from '../remote/find.js';
import { interruption } from '../remote/interruption.js';
import { isMapping } from '../yaml.js';
import { readRequestFile } from './param-file.js';
import { paramsOf, type ParamFlags } from './params.js';

export interface TaskFlags extends OperationFlags, ParamFlags {
  request?: string;
}

interface Task {
  /** Its path below the instance; `modify` is a PATCH of the instance itself. */
  path: string;
  /** Such as "Scaling". */
  doing: string;
  body: KeyValuePairs;
}

/** The file in `--request`, with the inputs of the flags on top of its own. */
export async function requestOf(flags: TaskFlags): Promise<KeyValuePairs> {
  const [own, inputs] = [await readRequestFile(flags.request), await paramsOf(flags)];
  if (Object.keys(inputs).length === 0) return own;
  return { ...own, additionalParams: { ...(isMapping(own.additionalParams) && own.additionalParams), ...inputs } };
}

/** Runs or previews a task, and prints its occurrence for `--json`. */
export async function perform(remote: Remote, flags: TaskFlags, vnf: Vnf, task: Task): Promise<void> {
  const completed = await carryOut(remote, flags, vnf, task);
  if (completed) report(flags, completed, []);
}

/** Returns the completed occurrence. Nothing after a dry run, or if the user does not wait. */
export async function carryOut(
  remote: Remote,
  flags: TaskFlags,
  vnf: Vnf,
  { path, doing, body }: Task,
): Promise<Occurrence | undefined> {
  const explain = async (error: unknown): Promise<never> => {
    if (isProblem(error, 'Conflict')) await refuseIfBusy(remote, vnf);
    throw error;
  };
  if (flags.dryRun) {
    const preview = await remote
      .post<OperationPreview>(`${EXT_INSTANCES}/${vnf.id}/preview/${path}`, body)
      .catch(explain);
    showPreview(flags, `${preview.operation} of ${nameOf(vnf)}`, preview);
    return undefined;
  }
  interruption();
  const self = `${INSTANCES}/${vnf.id}`;
  const accepting =
    path === 'modify' ? remote.start('PATCH', self, body) : remote.start('POST', `${self}/${path}`, body);
  const id = await accepting.catch(explain);
  tell(flags, `${doing} ${nameOf(vnf)} (operation ${short(id)})`);
  const stopped = await follow(remote, flags, id);
  if (stopped) demand(remote, flags, stopped);
  return stopped;
}

export async function refuseIfBusy(remote: Remote, vnf: Vnf): Promise<void> {
  const [open] = await occurrencesOf(remote, where('eq', 'vnfInstanceId', vnf.id), OPEN_OPERATION);
  if (!open) return;
  const { id, operation, operationState } = open;
  const ways =
    operationState === 'FAILED_TEMP'
      ? nextSteps(remote, open)
      : [`Wait for it to end: ${remote.command(`op watch ${short(id)}`)}`];
  const cause = `${quoted(nameOf(vnf))} is busy with ${operation} ${short(id)}, which is ${operationState}.`;
  throw new Problem(
    'Conflict',
    [`${cause} ${open.error?.detail.replaceAll('\n', ' ') ?? ''}`.trim(), ...ways].join('\n'),
  );
}

/** What only an instantiated VNF has. */
export async function infoOf(remote: Remote, vnf: Vnf): Promise<NonNullable<Vnf['instantiatedVnfInfo']>> {
  if (vnf.instantiatedVnfInfo) return vnf.instantiatedVnfInfo;
  await refuseIfBusy(remote, vnf);
  const cure = vnf._links.terminate
    ? `Remove what its failed instantiation has left: ${remote.command(`vnf terminate ${vnf.ref}`)}`
    : `Deploy it with: ${remote.command(`vnf deploy ${quoted(vnf.vnfdId)} --name ${quoted(nameOf(vnf))}`)}`;
  throw new Problem('Conflict', `${quoted(nameOf(vnf))} is NOT_INSTANTIATED. ${cure}`);
}
