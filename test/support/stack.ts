import { randomUUID } from 'node:crypto';
import { Client as TemporalClient, Connection } from '@temporalio/client';
import { MongoClient } from 'mongodb';
import { pino } from 'pino';
import { openDataFolder } from '../../src/cli/data-folder.js';
import { startServer } from '../../src/cli/server/server.js';
import { Teardown } from '../../src/cli/server/teardown.js';
import { startSandbox, type GuestOptions } from '../../src/sandbox/sandbox.js';
import { Settings } from '../../src/schemas/settings.js';
import { scratchFolder, sharedBackends } from './backends.js';
import { Client } from './client.js';
import { openCloud } from './cloud.js';

export const LOOPBACK = '127.0.0.0/8,::1/128';

export type Stack = Awaited<ReturnType<typeof startStack>>;

/** The product in this process, on real Temporal and MongoDB, with a sandbox of its own. */
export async function startStack(overrides: Partial<Record<keyof Settings, unknown>> = {}, guests?: GuestOptions) {
  const shared = await sharedBackends();
  const name = `test-${randomUUID()}`;
  const uri = new URL(shared.mongoUri);
  uri.pathname = `/${name}`;
  const backends = { ...shared, mongoUri: uri.href };
  const folder = await openDataFolder(scratchFolder());
  const logs: string[] = [];
  const log = pino({ level: 'debug' }, { write: (line: string) => void logs.push(line) });
  const base = {
    'server.port': 0,
    'egress.allow': LOOPBACK,
    'temporal.taskQueue': name,
    'notification.retryInterval': 100,
    ...overrides,
  };

  let teardown = new Teardown();
  const serve = (more: object) =>
    startServer({ settings: Settings.parse({ ...base, ...more }), log, folder, backends, teardown });
  const api = new Client((await serve({})).url);
  const beside = new Teardown();
  const sandbox = await startSandbox({ buildMs: 5, guests });
  const mongo = new MongoClient(uri.href);
  const connection = await Connection.connect({ address: shared.temporalEnv.TEMPORAL_ADDRESS });

  return {
    api,
    sandbox,
    logs,
    cloud: await openCloud(sandbox.connection),
    db: mongo.db(),
    temporal: new TemporalClient({ connection }),
    temporalUi: shared.temporalUi!,
    taskQueue: name,
    /** Stops the server cleanly, and starts it on the same data and port with further settings. */
    async restart(more: Partial<Record<keyof Settings, unknown>> = {}) {
      await teardown.run();
      teardown = new Teardown();
      await serve({ 'server.port': new URL(api.url).port, ...more });
    },
    /** A further API process on the same data. */
    async replica(more: Partial<Record<keyof Settings, unknown>> = {}) {
      const settings = Settings.parse({ ...base, 'server.role': 'api', 'server.port': 0, ...more });
      const { urls } = await startServer({ settings, log, folder, backends, teardown: beside });
      // Notifications and grant requests keep the first server's address.
      await mongo
        .db()
        .collection('meta')
        .updateOne({}, { $set: { apiRoot: api.url } });
      return Object.assign(new Client(urls[0]!), { urls });
    },
    /** What a command needs to work on the same data. */
    commandEnv: async () => ({
      MONGODB_URI: uri.href,
      VNFM_ENCRYPTION_KEY: await folder.encryptionKey(),
      VNFM_DATA_DIR: folder.path,
    }),
    /** A further server on the same MongoDB and Temporal. Returns the function that stops it. */
    async addServer() {
      const [own, ownFolder] = [new Teardown(), await openDataFolder(scratchFolder())];
      await startServer({ settings: Settings.parse(base), log, folder: ownFolder, backends, teardown: own });
      return () => own.run().then(() => ownFolder.release());
    },
    async stop() {
      await beside.run();
      await teardown.run();
      await Promise.all([sandbox.close(), mongo.close(), connection.close(), folder.release()]);
    },
  };
}

/** Gives the tests of a `describe` one stack, whose faults are cleared after each test. */
export function useStack(
  overrides: Parameters<typeof startStack>[0] | (() => Parameters<typeof startStack>[0]) = {},
  guests?: GuestOptions,
) {
  const stack = {} as Stack;
  before(async function () {
    // The very first start may have to download the servers.
    this.timeout(300_000);
    Object.assign(stack, await startStack(typeof overrides === 'function' ? overrides() : overrides, guests));
  });
  afterEach(() => {
    stack.sandbox.clearFaults();
    stack.sandbox.intercept(undefined);
  });
  after(() => stack.stop?.());
  return stack;
}
