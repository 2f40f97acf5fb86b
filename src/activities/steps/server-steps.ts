import type { Action } from '../../planning/diff.js';
import type { Resource, ServerSpec } from '../../planning/layout.js';
import { isProblem, messageOf } from '../../schemas/errors.js';
import { create } from './create.js';
import { required, type StepContext } from './step-context.js';

type Server = Resource<ServerSpec>;

/** Node's timers overflow beyond 24 days. */
const MAX_TIMEOUT_MS = 2 ** 31 - 1;

export async function power(context: StepContext, uid: string, change: 'start' | 'stop'): Promise<Server> {
  const server = required(await context.recorded([uid]), uid) as Server;
  await context.driver.servers[change](server.vimId, context.signal);
  return { ...server, spec: { ...server.spec, running: change === 'start', broken: undefined } };
}

/** The operation goes on whether the guest shuts down, fails to, or runs out of time (SOL003 5.5.2.8). */
export async function shutDown(
  context: StepContext,
  uid: string,
  timeoutSeconds: number | undefined,
): Promise<Server[]> {
  const left = context.step.plannedAt.getTime() + (timeoutSeconds ?? Infinity) * 1000 - Date.now();
  if (left <= 0) return [];
  const deadline = AbortSignal.timeout(Math.ceil(Math.min(left, MAX_TIMEOUT_MS)));
  try {
    return [await power({ ...context, signal: AbortSignal.any([context.signal, deadline]) }, uid, 'stop')];
  } catch (error) {
    if (!deadline.aborted && !isProblem(error)) throw error;
    context.log.warn(
      { occurrenceId: context.step.occurrenceId, detail: messageOf(error) },
      `Could not ${context.step.label}`,
    );
    return [];
  }
}

/** Where the policy allows it, a VM that a reboot does not bring back is deleted and built again. */
export async function reboot(context: StepContext, wanted: ServerSpec): Promise<Resource> {
  const { driver, signal } = context;
  const server = required(await context.recorded([wanted.uid]), wanted.uid) as Server;
  if (!server.built) return create(context, wanted);
  try {
    await driver.servers.reboot(server.vimId, signal);
    return { ...server, spec: { ...server.spec, running: true, broken: undefined, reboot: wanted.reboot } };
  } catch (error) {
    if (!wanted.reboot?.orRedeploy || !isProblem(error, 'VimError', 'VimTimeout', 'VimResourceMissing')) throw error;
  }
  return rebuild(context, server, wanted);
}

/** The new VM has the ports and volumes of the old one. */
export async function rebuild(context: StepContext, server: Server, wanted: ServerSpec): Promise<Resource> {
  const { driver, step, signal } = context;
  await driver.servers.delete(server.vimId, { owner: step.instanceId, uid: wanted.uid }, signal);
  await context.note({ ...server, built: false });
  return create(context, wanted);
}

export async function attachment(
  context: StepContext,
  { type: change, serverUid, uid, order = [] }: Extract<Action, { serverUid: string }>,
): Promise<Server> {
  const records = await context.recorded([serverUid, uid]);
  const server = required(records, serverUid) as Server;
  const { spec, vimId } = required(records, uid);
  await context.driver.servers[`${change}${spec.kind === 'port' ? 'Port' : 'Volume'}`](
    server.vimId,
    vimId,
    context.signal,
  );
  // Some VIMs switch a VM off for this, and an attempt that was cut off may have left it so.
  if (context.step.attempts > 1 && server.spec.running)
    await context.driver.servers.start(server.vimId, context.signal);

  const member = spec.kind === 'port' ? 'ports' : 'dataVolumes';
  const others = server.spec[member].filter((one) => one !== uid);
  const held =
    change === 'attach' ? [...others, uid].sort((one, other) => order.indexOf(one) - order.indexOf(other)) : others;
  return { ...server, spec: { ...server.spec, [member]: held } };
}
