import { join } from 'node:path';
import { Connection } from '@temporalio/client';
import { findBinary } from '../../src/cli/embedded/binary.js';
import { claimPort } from '../../src/cli/embedded/ports.js';
import { TEMPORAL } from '../../src/cli/embedded/temporal.js';
import { Member, type Site } from './member.js';
import { replicaSet, type ReplicaSet } from './replica-set.js';

export interface Cluster {
  mongo: ReplicaSet;
  temporal: Member;
  temporalAddress: string;
  apis: Member[];
  apiUrls: string[];
  workers: Member[];
  members: Member[];
  start(): Promise<void>;
  retire(): Promise<void>;
}

/** Two API processes and two workers of the build in `product`, on one Temporal and one replica set. */
export async function layOutCluster(site: Site, product: string, settings: Record<string, string>): Promise<Cluster> {
  const own = Object.entries(process.env).filter(([name]) => !/^(VNFM_|TEMPORAL_|MONGODB_|OS_)/.test(name));
  const inherited = Object.fromEntries(own);
  const mongo = await replicaSet(site);
  const { temporal, temporalAddress } = await temporalServer(site, inherited);

  const ports = await Promise.all([1, 2, 3, 4].map(async () => (await claimPort()).port));
  const urls = ports.map((port) => `http://127.0.0.1:${port}`);
  const env = {
    ...inherited,
    ...settings,
    MONGODB_URI: mongo.uri,
    TEMPORAL_ADDRESS: temporalAddress,
    VNFM_SERVER_PUBLIC_URL: urls[0],
  };
  const servers = ['api', 'api', 'worker', 'worker'].map((role, index) => {
    const args = [join(product, 'cli/main.js'), 'serve', '--role', role, '--data', 'data', '--port', `${ports[index]}`];
    const isReady = async () => {
      const response = await fetch(`${urls[index]}/health/ready`, { signal: AbortSignal.timeout(10_000) });
      await response.text();
      return response.ok;
    };
    return new Member({ name: `${role}-${(index % 2) + 1}`, command: process.execPath, args, env, isReady }, site);
  });
  const members = [...servers, temporal, ...mongo.members];

  return {
    ...{ mongo, temporal, temporalAddress, members },
    ...{ apis: servers.slice(0, 2), apiUrls: urls.slice(0, 2), workers: servers.slice(2) },
    async start() {
      await Promise.all([mongo.start(), temporal.start()]);
      await Promise.all(servers.map((server) => server.start()));
    },
    async retire() {
      await Promise.all(members.map((member) => member.retire()));
    },
  };
}

async function temporalServer(site: Site, inherited: NodeJS.ProcessEnv) {
  const { path: command } = await findBinary(TEMPORAL, { report: (line) => site.journal.tell(line) });
  const { port } = await claimPort();
  const address = `127.0.0.1:${port}`;
  const args = [
    ...['server', 'start-dev', '--ip', '127.0.0.1', '--port', `${port}`, '--headless', '--disable-config-file'],
    ...['--db-filename', 'temporal.db', '--sqlite-pragma', 'journal_mode=wal', '--sqlite-pragma', 'synchronous=2'],
    ...['--dynamic-config-value', 'system.forceSearchAttributesCacheRefreshOnRead=true', '--log-level', 'warn'],
  ];
  const isReady = async () => {
    const connection = Connection.lazy({ address, interceptors: [] });
    const describe = () => connection.workflowService.describeNamespace({ namespace: 'default' });
    await connection.withDeadline(Date.now() + 10_000, describe).finally(() => connection.close());
    return true;
  };
  const env = { ...inherited, TEMPORAL_VERSION_CHECK_DISABLED: '1' };
  return { temporal: new Member({ name: 'temporal', command, args, env, isReady }, site), temporalAddress: address };
}
