import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Client, Connection } from '@temporalio/client';
import { MongoClient } from 'mongodb';
import { startBackends } from '../../src/cli/server/backends.js';
import type { Teardown } from '../../src/cli/server/teardown.js';
import { startSandbox } from '../../src/sandbox/sandbox.js';
import { Settings } from '../../src/schemas/settings.js';
import { embeddedPids, freePort, vnfm } from '../../test/support/server-process.js';
import { Api } from './api.js';
import { processorSeconds } from './processes.js';
import { startProfile } from './profile.js';

export type Rig = Awaited<ReturnType<typeof startRig>>;
export type Served = Awaited<ReturnType<Rig['serve']>>;

interface ServeOptions {
  role?: 'all' | 'api' | 'worker';
  /** Servers of one site share a database and a task queue. */
  site?: string;
  /** Modules that the process loads ahead of the product. */
  preload?: URL[];
  env?: Record<string, string>;
}

/** A new Temporal and a new MongoDB, for the servers of one benchmark. With `profiles`, a path's stem, each is profiled. */
export async function startRig(teardown: Teardown, profiles?: string) {
  const folder = mkdtempSync(join(tmpdir(), 'vnfm-bench-'));
  teardown.add(() => rmSync(folder, { recursive: true, force: true }));
  const { mongoUri, temporalEnv } = await startBackends(Settings.parse({}), {}, folder, console.error, teardown);
  const mongo = new MongoClient(mongoUri);
  teardown.add(() => mongo.close());
  const key = randomBytes(32).toString('hex');
  let servers = 0;

  /** The built `vnfm serve` in a process of its own, with the default settings. */
  async function serve({ role = 'all', site = 'bench', preload = [], env }: ServeOptions = {}) {
    const [name, port] = [`${site}-${role}-${++servers}`, await freePort()];
    const modules = profiles ? [...preload, new URL('profiler.js', import.meta.url)] : preload;
    const server = vnfm(['serve', '--data', join(folder, name), '--port', String(port), '--role', role], {
      ...temporalEnv,
      MONGODB_URI: Object.assign(new URL(mongoUri), { pathname: `/${site}` }).href,
      VNFM_ENCRYPTION_KEY: key,
      VNFM_TEMPORAL_TASK_QUEUE: site,
      NODE_OPTIONS: modules.map(({ href }) => `--import=${href}`).join(' '),
      ...(profiles && { BENCH_PROFILE: `${profiles}-${name}` }),
      ...env,
    });
    teardown.add(() => server.stop());
    await server.printed(/is ready/);
    let endProfile = profiles ? startProfile(server, `${profiles}-${name}`) : undefined;
    async function stop(signal?: NodeJS.Signals) {
      const end = endProfile;
      endProfile = undefined;
      if (signal !== 'SIGKILL') await end?.();
      await server.stop(signal);
    }
    teardown.add(stop);
    return { pid: server.pid, api: new Api(`http://127.0.0.1:${port}`), db: mongo.db(site), stop };
  }

  return {
    folder,
    teardown,
    temporalAddress: temporalEnv.TEMPORAL_ADDRESS,
    serve,
    async temporal() {
      const connection = await Connection.connect({ address: temporalEnv.TEMPORAL_ADDRESS });
      teardown.add(() => connection.close());
      return new Client({ connection });
    },
    /** An empty cloud, in this process. */
    async sandbox() {
      const sandbox = await startSandbox();
      teardown.add(() => sandbox.close());
      return sandbox;
    },
    /** Returns a function that gives the processor seconds of each party since this call. */
    watchProcessors(server: { pid: number }) {
      const [temporal, mongodb] = embeddedPids(folder);
      const pids = { worker: server.pid, Temporal: temporal, MongoDB: mongodb, 'benchmark and sandbox': process.pid };
      const before = Object.values(pids).map(processorSeconds);
      return () =>
        Object.fromEntries(
          Object.entries(pids).map(([name, pid], index) => [name, processorSeconds(pid) - before[index]]),
        );
    },
  };
}
