import { once } from 'node:events';
import { copyFileSync, readFileSync, statSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { startChild } from '../../../src/cli/embedded/child.js';
import { endOrphan } from '../../../src/cli/embedded/pid-file.js';
import { MAX_LOG_BYTES, openServerLog } from '../../../src/cli/embedded/server-log.js';
import { forkHolder, isRunning, recordedPid, scratchFolders, until, whenReady } from './processes.js';

describe("an embedded server's process", () => {
  const scratch = scratchFolders();

  for (const [order, status] of [
    ['finish', 0],
    ['throw', 1],
  ] as const) {
    it(`ends when its parent exits with status ${status}`, async () => {
      const dataDir = scratch();
      const holder = forkHolder(dataDir, 'child');
      await whenReady(holder);
      const pid = recordedPid(dataDir, 'sleep');
      expect(isRunning(pid)).to.equal(true);

      holder.send(order);

      expect((await once(holder, 'exit'))[0]).to.equal(status);
      await until(() => !isRunning(pid));
    });
  }

  it("is ended as an orphan only when it is provably this folder's", async () => {
    const [cwd, copy] = [scratch(), scratch()];
    const pidFile = join(cwd, 'sleep.pid');
    const logFile = join(cwd, 'sleep.log');
    const child = await startChild({ binary: 'sleep', args: ['60'], cwd, env: process.env, pidFile, logFile });
    const record = JSON.parse(readFileSync(pidFile, 'utf8'));

    copyFileSync(pidFile, join(copy, 'sleep.pid'));
    expect(await endOrphan(join(copy, 'sleep.pid'))).to.equal(undefined);
    const reusedPid = JSON.stringify({ ...record, started: 'earlier' });
    for (const content of [reusedPid, JSON.stringify({ pid: record.pid }), `${record.pid}`, '']) {
      writeFileSync(pidFile, content);
      expect(await endOrphan(pidFile)).to.equal(undefined);
    }
    expect(isRunning(record.pid)).to.equal(true);

    writeFileSync(pidFile, JSON.stringify(record));
    expect(await endOrphan(pidFile)).to.equal(record.pid);
    await child.stop();
    expect((await child.ended).how).to.include('SIGKILL');
  });

  it('has a log that is set aside when it grows too large', async () => {
    const file = join(scratch(), 'server.log');
    writeFileSync(file, Buffer.alloc(MAX_LOG_BYTES + 1));
    const log = await openServerLog(file);
    writeSync(log.fd, 'new');
    expect([await log.tail(), statSync(file).size, statSync(`${file}.1`).size]).to.eql(['new', 3, MAX_LOG_BYTES + 1]);
    await log.close();
  });
});
