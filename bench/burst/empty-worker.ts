import { fileURLToPath } from 'node:url';
import { DefaultLogger, NativeConnection, Runtime, Worker } from '@temporalio/worker';

const [address, taskQueue] = process.argv.slice(2);
Runtime.install({ logger: new DefaultLogger('ERROR') });
const worker = await Worker.create({
  connection: await NativeConnection.connect({ address }),
  taskQueue,
  workflowsPath: fileURLToPath(new URL('empty-workflow.ts', import.meta.url)),
  activities: { nothing: async () => undefined },
  // As much room as the server's worker has.
  maxConcurrentActivityTaskExecutions: 500,
  maxCachedWorkflows: 500,
});
process.on('disconnect', () => process.exit());
process.send!('ready');
await worker.run();
process.exit();
