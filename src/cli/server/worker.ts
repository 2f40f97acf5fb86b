import { DefaultLogger, makeTelemetryFilterString, NativeConnection, Runtime, Worker } from '@temporalio/worker';
import { createActivities } from '../../activities/activities.js';
import type { Services } from '../../clients/services.js';
import { messageOf } from '../../schemas/errors.js';
import type { Log } from '../../schemas/log.js';
import { workflowBundle } from '../workflow-bundle.js';
import type { Teardown } from './teardown.js';
import { unusable, type Temporal } from './temporal-client.js';

/** For work that waits for no peer, and for turning away what has to wait. */
const SPARE_SLOTS = 100;

/**
 * The SDK breaks off workflow code that runs for 5 s by the wall clock, as any does in a process that was frozen, and
 * Node then aborts with a corrupt async stack. Node also starts a thread to watch each call that has a time limit. Our
 * code has no loop that could spin, and no option of the SDK takes the limit away.
 */
class UnwatchedWorker extends Worker {
  protected static override createWorkflowCreator: (typeof Worker)['createWorkflowCreator'] = (bundle, options, log) =>
    super.createWorkflowCreator(bundle, Object.assign({ ...options }, { isolateExecutionTimeoutMs: undefined }), log);
}

let runtimeLog: Log | undefined;

/** Runs workflows and activities. `died` resolves, with the reason, if the worker stops by itself. */
export async function startWorker(
  services: Services,
  { connectionOptions, namespace }: Temporal,
  teardown: Teardown,
): Promise<{ died: Promise<string> }> {
  installRuntime(services.log);
  const connection = await NativeConnection.connect(connectionOptions).catch((error: unknown) => {
    throw unusable(connectionOptions.address, error);
  });
  teardown.add(() => connection.close());
  const slots = services.settings['worker.slots'];
  const worker = await UnwatchedWorker.create({
    connection,
    namespace,
    taskQueue: services.settings['temporal.taskQueue'],
    workflowBundle: await workflowBundle(),
    activities: createActivities(services, slots),
    maxConcurrentActivityTaskExecutions: slots + SPARE_SLOTS,
    maxCachedWorkflows: 500,
    // These two bound how long a killed worker is waited for, and leave a busy one some slack.
    stickyQueueScheduleToStartTimeout: '2s',
    maxHeartbeatThrottleInterval: '1500ms',
    shutdownGraceTime: '1s',
    shutdownForceTime: '10s',
  });
  const running = worker.run();
  const died = new Promise<string>((resolve) => {
    running.catch((error: unknown) => resolve(`The Temporal worker failed: ${messageOf(error)}`));
  });
  teardown.add(async () => {
    if (worker.getState() === 'RUNNING') worker.shutdown();
    await running;
  });
  return { died };
}

/** The SDK allows one runtime in a process. It warns of each failed attempt, which Temporal's UI shows better. */
function installRuntime(log: Log): void {
  const installed = runtimeLog !== undefined;
  runtimeLog = log;
  if (installed) return;
  const logger = new DefaultLogger('WARN', ({ level, message, meta }) => {
    const fields = {
      workflowId: meta?.workflowId as unknown,
      detail: meta?.error === undefined ? undefined : messageOf(meta.error),
    };
    runtimeLog?.[level === 'ERROR' ? 'error' : 'debug'](fields, `Temporal: ${message}`);
  });
  const filter = makeTelemetryFilterString({ core: 'WARN', other: 'ERROR' });
  Runtime.install({ logger, shutdownSignals: [], telemetryOptions: { logging: { filter, forward: {} } } });
}
