import { randomUUID } from 'node:crypto';
import { scratchFolder, sharedBackends } from '../support/backends.js';
import { Client } from '../support/client.js';
import { freePort, vnfm } from '../support/server-process.js';

export type Served = Awaited<ReturnType<typeof serve>>;

/** The built `vnfm serve`, with a database and a task queue of its own on the run's Temporal and MongoDB. */
export async function serve(settings: Record<string, string> = {}) {
  const { mongoUri, temporalEnv } = await sharedBackends();
  const name = `test-${randomUUID()}`;
  const env = {
    TEMPORAL_ADDRESS: temporalEnv.TEMPORAL_ADDRESS!,
    MONGODB_URI: Object.assign(new URL(mongoUri), { pathname: `/${name}` }).href,
    VNFM_TEMPORAL_TASK_QUEUE: name,
    VNFM_ENCRYPTION_KEY: 'k'.repeat(32),
    ...settings,
  };
  const port = await freePort();
  const args = ['serve', '--data', scratchFolder(), '--port', String(port)];
  const servers: ReturnType<typeof vnfm>[] = [];
  const start = async () => {
    servers.push(vnfm(args, env));
    await servers.at(-1)!.printed(/is ready/);
  };
  await start();
  const api = new Client(`http://127.0.0.1:${port}`);
  api.patience = 170;
  return {
    api,
    start,
    kill: () => servers.at(-1)!.stop('SIGKILL'),
    output: () => servers.map((server) => server.output()).join(''),
  };
}
