import { DefaultLogger, makeTelemetryFilterString, NativeConnection, Runtime, Worker } from '@temporalio/worker';
import { createActivities } from '../../activities/activities.js';
import type { Services } from '../../clients/services.js';
import { messageOf } from '../../schemas/errors.js';
import type { Log } from '../../schemas/log.js';
import { workflowBundle } from '../workflow-bundle.js';
import type { Teardown } from './teardown.js';
import { unusable, type Temporal } from './temporal-client.js';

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
  const worker = await Worker.create({
    connection,
    namespace,
    taskQueue: services.settings['temporal.taskQueue'],
    workflowBundle: await workflowBundle(),
    activities: createActivities(services),
    // An activity that waits for a VM holds its slot, but costs next to nothing.
    maxConcurrentActivityTaskExecutions: 500,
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
