import { historyToJSON } from '@temporalio/common/proto-utils';
import { SUBSCRIPTIONS } from '../support/client.js';
import { alive, decide, deployWatched, migrate, vmOperation } from '../support/watched.js';
import { approve, startNfvo, startSubscriber } from '../support/peers.js';
import { startStack, type Stack } from '../support/stack.js';
import { cancel, failedWeb, heldWeb, refuse, runIn, startWeb } from '../support/steering.js';
import { on, REDEPLOY, SCALE_OUT, STOP, TWIN, twinPackage, twinRequest } from '../support/twin.js';
import { WEB, webPackage } from '../support/vnfs.js';
import { until } from '../support/wait.js';

/** Replay needs none of these, and some name the machine or its folders. */
const LEFT_OUT = new Set([
  ...['identity', 'stackTrace', 'workerVersion', 'binaryChecksum', 'prevAutoResetPoints'],
  ...['taskId', 'requestId', 'historySizeBytes', 'meteringMetadata', 'retryPolicy', 'header', 'userMetadata'],
]);

type Keep = (name: string, workflowId: string, runId?: string) => Promise<void>;

/** Takes the workflows down each of their paths, and returns the histories by file name. `only` names one group. */
export async function recordHistories(only?: string) {
  const stack = await startStack({ 'operation.sweepDelaySeconds': 2 });
  const files: Record<string, string> = {};
  const keep: Keep = async (name, workflowId, runId) => {
    const handle = stack.temporal.workflow.getHandle(workflowId, runId);
    await until(`${name} to rest`, async () => !(await handle.describe()).raw.pendingWorkflowTask);
    const { events } = JSON.parse(historyToJSON(await handle.fetchHistory()));
    // Replay needs a task queue in the first event only. A sticky queue is named after the machine.
    for (const event of events) for (const attributes of Object.values<any>(event)) delete attributes.taskQueue;
    events[0].workflowExecutionStartedEventAttributes.taskQueue = { name: 'vnfm' };
    const lines = events.map((event: object) =>
      JSON.stringify(event, (key, value) => (LEFT_OUT.has(key) ? undefined : value)),
    );
    files[`${name}.json`] = `{"events":[\n${lines.join(',\n')}\n]}\n`;
  };
  try {
    await stack.api.onboard(await webPackage());
    for (const scenes of [operations, monitoring, failures, cancels, deliveries, grants, ownGrant])
      if (scenes.name === (only ?? scenes.name)) await scenes(stack, keep);
    return files;
  } finally {
    await stack.stop();
  }
}

async function operations({ api, sandbox }: Stack, keep: Keep) {
  await api.onboard(await twinPackage());
  const id = await api.create(TWIN);
  const tasks = {
    instantiate: twinRequest(sandbox.connection),
    heal: REDEPLOY,
    change_ext_conn: on('data'),
    scale: SCALE_OUT,
    scale_to_level: { instantiationLevelId: 'one' },
    change_flavour: { newFlavourId: 'large' },
    modify: { vnfInstanceName: 'renamed' },
    operate: STOP,
    terminate: { terminationType: 'GRACEFUL' },
  };
  for (const [task, body] of Object.entries(tasks))
    await keep(task.replaceAll('_', '-'), (await api.run(id, task, body)).id);
}

async function monitoring(stack: Stack, keep: Keep) {
  const { api, db } = stack;
  const id = await deployWatched(stack, { kpis: [alive({ type: 'VIM_STATE' })] });
  await keep('reboot', (await vmOperation(stack, id, { operation: 'REBOOT' })).id);
  await keep('disable-monitor', (await vmOperation(stack, id, { operation: 'DISABLE_MONITOR' })).id);
  await vmOperation(stack, id, { operation: 'ENABLE_MONITOR' });
  refuse(stack, 'POST', '/action$');
  await keep('failed-reboot', (await vmOperation(stack, id, { operation: 'REBOOT' }, 'FAILED')).id);
  stack.sandbox.clearFaults();

  await keep('migrate-monitoring', (await migrate(stack, id, 'local_mona')).id);
  await db.collection<any>('agents').insertOne({ _id: 'away', format: 1 });
  const failed = await migrate(stack, id, 'away', 'FAILED_TEMP');
  await decide(stack, failed.id, 'rollback', 'ROLLED_BACK');
  await keep('migration-rolled-back', failed.id);
  await api.terminate(id);
}

async function failures(stack: Stack, keep: Keep) {
  const { api, temporal } = stack;
  const { id } = await failedWeb(stack);
  await keep('waiting-in-failed-temp', id);
  await temporal.workflow.getHandle(id).signal('refresh');
  refuse(stack, 'DELETE', '/ports/');
  await api.decide(id, 'rollback', 'FAILED_TEMP');
  stack.sandbox.clearFaults();
  await api.decide(id, 'retry');
  await keep('failed-rollback-then-retry', id);

  const failed = await failedWeb(stack);
  await api.decide(failed.id, 'fail');
  await keep('fail', failed.id);
  await until('the sweep', async () => (await stack.db.collection('sweeps').countDocuments()) === 0);
  await keep('sweep-strays', `sweep-${failed.id}`);

  await stack.restart({ 'operation.autoRollback': true });
  refuse(stack, 'POST', '/servers$');
  await keep('automatic-rollback', (await api.settled((await startWeb(stack)).id, 'ROLLED_BACK')).id);
  stack.sandbox.clearFaults();
}

async function cancels(stack: Stack, keep: Keep) {
  const { api, temporal } = stack;
  const forced = await heldWeb(stack);
  await cancel(stack, forced.id, 'GRACEFUL');
  await cancel(stack, forced.id, 'FORCEFUL');
  await api.settled(forced.id, 'FAILED_TEMP');
  forced.release();
  await api.decide(forced.id, 'rollback');
  await keep('cancel-then-rollback', forced.id);

  const { id, release } = await heldWeb(stack);
  const { runId } = await temporal.workflow.getHandle(id).describe();
  await temporal.workflow.getHandle(id).cancel();
  await until('the cancel', async () => (await api.occurrence(id)).isCancelPending);
  release();
  await runIn(stack, id, 'RUNNING', runId);
  await keep('cancel-request-and-continue-as-new', id, runId);
  await api.decide(id, 'retry');
  await keep('continued-then-retry', id);
}

async function deliveries(stack: Stack, keep: Keep) {
  let posts = 0;
  const subscriber = await startSubscriber(({ method }) => ({
    status: method === 'POST' && ++posts === 1 ? 503 : 204,
  }));
  const { id } = await stack.api.expect(201, 'POST', SUBSCRIPTIONS, { callbackUri: subscriber.url });
  const occurrence = await stack.api.run(await stack.api.create(WEB), 'modify', { vnfInstanceName: 'renamed' });
  await subscriber.until(occurrence.id, 'COMPLETED');
  await runIn(stack, `notifications-${id}`, 'COMPLETED');
  await keep('deliver-notifications', `notifications-${id}`);
  await stack.api.expect(204, 'DELETE', `${SUBSCRIPTIONS}/${id}`);
  subscriber.close();
}

async function grants(stack: Stack, keep: Keep) {
  const nfvo = await startNfvo({ [WEB]: await webPackage() });
  await stack.restart({ 'nfvo.apiRoot': nfvo.url });
  const undecided = (seconds: string) => () => ({
    status: 202,
    headers: { location: '/grant/v1/grants/later', 'retry-after': seconds },
  });

  nfvo.onGrant = undecided('1');
  nfvo.onPoll = () => ({ status: 200, body: approve(nfvo.calls.findLast(({ method }) => method === 'POST')!.body) });
  await keep('polled-grant', (await stack.api.settled((await startWeb(stack)).id)).id);

  nfvo.onGrant = undecided('60');
  const { id } = await startWeb(stack);
  await until('the wait for the grant', async () => {
    const { events } = await stack.temporal.workflow.getHandle(id).fetchHistory();
    return events!.some((event) => event.timerStartedEventAttributes);
  });
  await cancel(stack, id, 'FORCEFUL');
  await keep('cancel-in-starting', (await stack.api.settled(id, 'ROLLED_BACK')).id);

  nfvo.onGrant = () => ({ status: 403 });
  await keep('refused-grant', (await stack.api.settled((await startWeb(stack)).id, 'ROLLED_BACK')).id);
  nfvo.close();
}

/** The built-in NFVO's grant is a local activity. */
async function ownGrant(stack: Stack, keep: Keep) {
  const { id } = await startWeb(stack);
  await stack.api.settled(id);
  await keep('own-grant', id);
}
