import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect } from 'chai';
import { findBinary } from '../../src/cli/embedded/binary.js';
import { MONGODB, startMongoDb } from '../../src/cli/embedded/mongodb.js';
import { claimPort } from '../../src/cli/embedded/ports.js';
import { FORMAT } from '../../src/store/documents.js';
import { openStore } from '../../src/store/open-store.js';
import { waitingMail } from '../../src/store/outbox.js';
import { scratchFolder } from '../support/backends.js';
import { until } from '../support/wait.js';

describe('a MongoDB primary that has lost its majority', function () {
  this.timeout(300_000);
  const cleanUps: (() => unknown)[] = [];
  after(async () => {
    for (const cleanUp of cleanUps.reverse()) await cleanUp();
  });

  it('gives out no notification that an election could still take back', async () => {
    const first = await startMongoDb({ dataDir: scratchFolder(), report: console.log });
    cleanUps.push(first.stop);
    const store = await openStore(first.uri, 'k'.repeat(32));
    cleanUps.push(() => store.close());
    const { port, release } = await claimPort();
    const { path } = await findBinary(MONGODB, { report: console.log });
    const args = ['--dbpath', scratchFolder(), '--bind_ip', '127.0.0.1', '--port', `${port}`, '--nounixsocket'];
    const second = spawn(path, [...args, '--replSet', 'vnfm', '--oplogSize', '64'], { stdio: 'ignore' });
    cleanUps.push(release, () => second.kill('SIGKILL'));

    const admin = store.client.db('admin');
    const { config } = await admin.command({ replSetGetConfig: 1 });
    config.version++;
    config.members.push({ _id: 1, host: `127.0.0.1:${port}`, priority: 0 });
    config.settings.electionTimeoutMillis = 3_600_000;
    await until('the new member', () => admin.command({ replSetReconfig: config }).catch(() => false), 120);
    const votes = async () => (await admin.command({ replSetGetStatus: 1 })).writeMajorityCount === 2;
    await until('its vote to count', votes, 120);

    const post = (id: string, w: 1 | 'majority') =>
      store.db
        .collection('outbox')
        .insertOne({ format: FORMAT, subscriptionId: 'one', notification: { id } }, { writeConcern: { w } });
    await post('safe', 'majority');
    second.kill('SIGKILL');
    await once(second, 'exit');
    await post('unsafe', 1);

    const mail = await waitingMail(store, 'one', 10);

    expect(await store.outbox.countDocuments()).to.equal(2);
    expect(mail.map(({ notification }) => notification.id)).to.deep.equal(['safe']);
  });
});
