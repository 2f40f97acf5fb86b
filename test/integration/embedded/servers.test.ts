import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { createServer, type Server } from 'node:net';
import { join } from 'node:path';
import { Client, Connection } from '@temporalio/client';
import { expect } from 'chai';
import { MongoClient } from 'mongodb';
import { findBinary } from '../../../src/cli/embedded/binary.js';
import { MONGODB, startMongoDb } from '../../../src/cli/embedded/mongodb.js';
import { endOrphan } from '../../../src/cli/embedded/pid-file.js';
import { startTemporal, TEMPORAL } from '../../../src/cli/embedded/temporal.js';
import { forkHolder, isRunning, killHard, recordedPid, scratchFolders, until, whenReady } from './processes.js';

const NAMES = ['temporal', 'mongodb'];
const KEYWORD = 2;
const namespace = 'default';

describe('the embedded servers', () => {
  const cleanUps: (() => unknown)[] = [];
  afterEach(async () => {
    for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
  });
  const scratch = scratchFolders();
  before(async function () {
    this.timeout(600_000);
    await Promise.all([TEMPORAL, MONGODB].map((program) => findBinary(program, { report: console.log })));
  });

  async function start(dataDir: string) {
    const lines: string[] = [];
    const options = { dataDir, report: (line: string) => lines.push(line) };
    const [temporal, mongodb] = await Promise.all([startTemporal(options), startMongoDb(options)]);
    const stop = () => Promise.all([temporal.stop(), mongodb.stop()]);
    cleanUps.push(stop);
    return { ...temporal, ...mongodb, temporal, mongodb, lines, stop };
  }

  function startElsewhere(dataDir: string): ChildProcess {
    const holder = forkHolder(dataDir, 'servers');
    cleanUps.push(async () => {
      await killHard(holder);
      for (const name of NAMES) await endOrphan(join(dataDir, `${name}.pid`));
    });
    return holder;
  }

  async function using<T>(
    { address, uri }: { address: string; uri: string },
    use: (connection: Connection, mongo: MongoClient) => Promise<T>,
  ): Promise<T> {
    const [connection, mongo] = await Promise.all([Connection.connect({ address }), MongoClient.connect(uri)]);
    return use(connection, mongo).finally(() => Promise.all([connection.close(), mongo.close()]));
  }

  const write = (name: string) => async (connection: Connection, mongo: MongoClient) => {
    await new Client({ connection }).workflow.start('note', { workflowId: name, taskQueue: name });
    const notes = mongo.db('test').collection('notes');
    await mongo.withSession((session) => session.withTransaction(() => notes.insertOne({ name }, { session })));
  };

  /** The document is there, and a worker would be handed the workflow. */
  const check = (name: string) => async (connection: Connection, mongo: MongoClient) => {
    expect(await mongo.db('test').collection('notes').countDocuments({ name })).to.equal(1);
    const poll = () => connection.workflowService.pollWorkflowTaskQueue({ namespace, taskQueue: { name } });
    const task = await connection.withDeadline(Date.now() + 50_000, poll);
    expect(task.workflowExecution?.workflowId).to.equal(name);
  };

  async function occupy(port: number): Promise<void> {
    const server: Server = createServer((socket) => socket.destroy());
    // If it is taken already, it is just as occupied.
    await once(server.listen(port, '127.0.0.1'), 'listening').catch(() => undefined);
    cleanUps.push(() => server.close());
  }

  it('come up on two folders at once, on loopback, ready for use', async () => {
    const folders = [join(scratch(), 'odd name?#%20é'), scratch()];
    const [one, other] = await Promise.all(folders.map(start));
    expect(new Set([one, other].flatMap(({ address, uiUrl, uri }) => [address, uiUrl, uri])).size).to.equal(6);
    expect(await (await fetch(one.uiUrl)).text()).to.include('<html');

    await using(one, async (connection) => {
      await connection.operatorService.addSearchAttributes({ namespace, searchAttributes: { Colour: KEYWORD } });
      const options = { workflowId: 'red', taskQueue: 'none', searchAttributes: { Colour: ['red'] } };
      const handle = await new Client({ connection }).workflow.start('note', options);
      expect((await handle.describe()).searchAttributes.Colour).to.deep.equal(['red']);
      const { config } = await connection.workflowService.describeNamespace({ namespace });
      expect(Number(config?.workflowExecutionRetentionTtl?.seconds)).to.equal(30 * 24 * 3600);
    });
    const pids = NAMES.map((name) => recordedPid(folders[0], name));
    if (process.platform === 'linux') expect([...new Set(pids.flatMap(listeningAddresses))]).to.eql(['0100007F']);

    process.kill(recordedPid(folders[1], 'mongodb'), 'SIGKILL');
    expect(await other.mongodb.exited)
      .to.include('SIGKILL')
      .and.include(join(folders[1], 'logs', 'mongodb.log'));
    await Promise.all([one.stop(), other.stop()]);
    expect(pids.filter(isRunning)).to.deep.equal([]);
    expect(await Promise.race([one.temporal.exited, one.mongodb.exited, 'silent'])).to.equal('silent');
  });

  it('replace their orphans after kill -9 of the parent, and lose nothing', async () => {
    const dataDir = scratch();
    const holder = startElsewhere(dataDir);
    await using(await whenReady(holder), write('before'));
    const orphans = NAMES.map((name) => recordedPid(dataDir, name));
    await killHard(holder);
    expect(orphans.filter(isRunning)).to.deep.equal(orphans);

    const servers = await start(dataDir);

    expect(orphans.filter(isRunning)).to.deep.equal([]);
    expect(servers.lines.filter((line) => line.startsWith('Replacing'))).to.have.length(2);
    await using(servers, check('before'));
  });

  it('lose nothing when they are killed and their ports are then taken', async () => {
    const dataDir = scratch();
    const first = await start(dataDir);
    await using(first, write('before'));
    for (const name of NAMES) process.kill(recordedPid(dataDir, name), 'SIGKILL');
    await Promise.all([first.temporal.exited, first.mongodb.exited]);
    for (const url of [`grpc://${first.address}`, first.uiUrl, first.uri]) await occupy(Number(new URL(url).port));

    const second = await start(dataDir);

    for (const key of ['address', 'uiUrl', 'uri'] as const) expect(second[key]).not.to.equal(first[key]);
    await using(second, check('before'));
    await using(second, write('after'));
    await using(second, check('after'));
  });

  it('start after a kill in the middle of their first start', async () => {
    const dataDir = scratch();
    const holder = startElsewhere(dataDir);
    const firstFiles = { temporal: 'temporal.db', mongodb: 'WiredTiger.wt' };
    const freezing = Object.entries(firstFiles).map(async ([name, file]) => {
      await until(() => existsSync(join(dataDir, name, file)));
      process.kill(recordedPid(dataDir, name), 'SIGSTOP');
    });
    await Promise.all(freezing);
    await killHard(holder);

    const servers = await start(dataDir);

    await using(servers, write('after'));
    await using(servers, check('after'));
  });
});

/** The addresses of a process's listening TCP sockets, in the kernel's hexadecimal. */
function listeningAddresses(pid: number): string[] {
  const targets = readdirSync(`/proc/${pid}/fd`).flatMap((fd) => {
    try {
      return readlinkSync(`/proc/${pid}/fd/${fd}`);
    } catch {
      return [];
    }
  });
  return ['/proc/net/tcp', '/proc/net/tcp6']
    .flatMap((table) => (existsSync(table) ? readFileSync(table, 'utf8').split('\n') : []))
    .map((line) => line.trim().split(/\s+/))
    .filter((fields) => fields[3] === '0A' && targets.includes(`socket:[${fields[9]}]`))
    .map((fields) => fields[1].split(':')[0]);
}
