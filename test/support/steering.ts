import { WorkflowUpdateFailedError } from '@temporalio/client';
import { defaultPayloadConverter } from '@temporalio/common';
import { expect } from 'chai';
import { OCCURRENCES } from './client.js';
import { replayFailures } from './replay.js';
import type { Stack } from './stack.js';
import { WEB, webRequest } from './vnfs.js';
import { latch, until } from './wait.js';

/** Holds the sandbox's matching calls, before or after their work, until `release`. */
export function hold({ sandbox }: Stack, method: RegExp, path: RegExp, moment: 'before' | 'after' = 'before') {
  const [reached, gate] = [latch(), latch()];
  sandbox.intercept(async (call) => {
    if (call.moment !== moment || !method.test(call.method) || !path.test(call.path)) return;
    reached.open();
    await gate.opened;
  });
  return { reached: reached.opened, release: gate.open };
}

/** Makes the sandbox refuse for good, until its faults are cleared. */
export function refuse({ sandbox }: Stack, method: string, path: string, message = 'No room.') {
  sandbox.addFault({ kind: 'error', method, path, status: 400, message });
}

export async function startWeb({ api, sandbox }: Stack, more: object = {}, info: object = {}) {
  const instanceId = await api.create(WEB, info);
  return { instanceId, id: await api.start(instanceId, 'instantiate', webRequest(sandbox.connection, more)) };
}

/** An instantiation of the example that waits in FAILED_TEMP, with all but its VMs made. The fault is gone. */
export async function failedWeb(stack: Stack, more: object = {}, info: object = {}) {
  refuse(stack, 'POST', '/servers$');
  const started = await startWeb(stack, more, info);
  await stack.api.settled(started.id, 'FAILED_TEMP');
  stack.sandbox.clearFaults();
  return started;
}

/** An instantiation of the example that is PROCESSING, and waits for its network. */
export async function heldWeb(stack: Stack) {
  const { reached, release } = hold(stack, /POST/, /\/networks$/);
  const started = await startWeb(stack);
  await reached;
  return { ...started, release };
}

export function cancel({ api }: Stack, id: string, cancelMode: string, status = 202) {
  return api.expect(status, 'POST', `${OCCURRENCES}/${id}/cancel`, { cancelMode });
}

/** The tasks that an occurrence's `_links` offer. */
export function tasksOf({ _links }: any) {
  return Object.keys(_links).filter((name) => !['self', 'vnfInstance', 'grant'].includes(name));
}

/** Sends an update straight to Temporal, and returns the reason for which it is refused. */
export async function refusedUpdate({ temporal }: Stack, id: string, name: string, ...args: unknown[]) {
  const outcome = await temporal.workflow
    .getHandle(id)
    .executeUpdate(name, { args: args as [unknown] })
    .catch((error) => error);
  expect(outcome).to.be.instanceOf(WorkflowUpdateFailedError);
  return outcome.cause.message as string;
}

/** Waits until the latest run has the status, and describes it. */
export function runIn({ temporal }: Stack, id: string, status: string, otherThan?: string) {
  return until(`a ${status} run of ${id}`, async () => {
    const run = await temporal.workflow.getHandle(id).describe();
    return run.status.name === status && run.runId !== otherThan && run;
  });
}

export async function eventsOf({ temporal }: Stack, id: string) {
  return (await temporal.workflow.getHandle(id).fetchHistory()).events!;
}

/** The labels of the activities, as the timeline shows them. Local activities are left out. */
export async function labelsOf(stack: Stack, id: string) {
  return (await eventsOf(stack, id))
    .filter((event) => event.activityTaskScheduledEventAttributes)
    .map((event) => defaultPayloadConverter.fromPayload<string>(event.userMetadata!.summary!));
}

/** Makes the sweeper check an occurrence in its next pass. */
export async function hurrySweeper({ db }: Stack, id: string) {
  const open = { _id: id as any, checkAt: { $exists: true } };
  await db.collection('occurrences').updateOne(open, { $set: { checkAt: new Date(0) } });
}

/** A worker that takes over must be able to replay whatever the tests did to the stack's workflows. */
export async function expectAllToReplay({ temporal, taskQueue }: Stack) {
  const histories = [];
  for await (const { workflowId, runId } of temporal.workflow.list({ query: `TaskQueue="${taskQueue}"` })) {
    const run = temporal.workflow.getHandle(workflowId, runId);
    // A history that a test has bloated on purpose is more than gRPC lets this client receive.
    if (((await run.describe()).historySize ?? 0) < 4_000_000)
      histories.push({ workflowId, history: await run.fetchHistory() });
  }
  expect(histories).not.to.have.length(0);
  expect(await replayFailures(histories)).to.deep.equal([]);
}
