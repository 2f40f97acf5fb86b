import { rejects } from 'node:assert/strict';
import { chmodSync, readdirSync, realpathSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect } from 'chai';
import { openDataFolder } from '../../../src/cli/data-folder.js';
import { forkHolder, killHard, scratchFolders, whenReady } from './processes.js';

describe('the data folder', () => {
  const scratch = scratchFolders();
  const modeOf = (path: string) => statSync(path).mode & 0o7777;

  it('is private, and keeps one key', async () => {
    const path = join(scratch(), 'new', 'data');
    const first = await openDataFolder(path);
    const [key, again] = await Promise.all([first.encryptionKey(), first.encryptionKey()]);
    await first.release();
    chmodSync(path, 0o755);

    const second = await openDataFolder(path);
    expect(key).to.have.length.at.least(32);
    expect([again, await second.encryptionKey()]).to.deep.equal([key, key]);
    expect([modeOf(path), modeOf(join(path, 'encryption.key'))]).to.deep.equal([0o700, 0o600]);
    await second.release();
  });

  it('leaves Node resolving symlinks once it has removed a lock’s socket', async () => {
    const root = realpathSync(scratch());
    symlinkSync(root, join(root, 'link'));
    for (const name of ['one.cjs', 'two.cjs']) writeFileSync(join(root, name), '');
    const { resolve } = createRequire(import.meta.url);
    const folder = await openDataFolder(scratch());
    resolve(join(root, 'link', 'one.cjs'));
    await folder.release();
    expect(resolve(join(root, 'link', 'two.cjs'))).to.equal(join(root, 'two.cjs'));
  });

  it('never replaces a damaged key', async () => {
    const folder = await openDataFolder(scratch());
    writeFileSync(join(folder.path, 'encryption.key'), '');
    await rejects(folder.encryptionKey(), { code: 'InvalidSetup', message: /Restore it/ });
    await folder.release();
  });

  it('leaves a folder of other files, or a shared one, untouched', async () => {
    const [project, shared] = [scratch(), scratch()];
    writeFileSync(join(project, 'notes.txt'), '');
    chmodSync(project, 0o755);
    chmodSync(shared, 0o1777);

    await rejects(openDataFolder(project), { code: 'InvalidSetup', message: /notes\.txt.*new or empty folder/ });
    await rejects(openDataFolder(shared), /all users share it/);
    await rejects(openDataFolder(join(project, 'notes.txt')), { code: 'InvalidSetup', message: /--data/ });
    expect([modeOf(project), readdirSync(project)]).to.deep.equal([0o755, ['notes.txt']]);
    expect([modeOf(shared), readdirSync(shared)]).to.deep.equal([0o1777, []]);
  });

  it("adopts a folder that holds only the server's redirected output", async () => {
    const path = scratch();
    writeFileSync(join(path, 'serve.log'), '');
    await (await openDataFolder(path)).release();
    expect(readdirSync(path)).to.include.members(['serve.log', 'format.json']);
  });

  it('refuses a newer format', async () => {
    const path = scratch();
    writeFileSync(join(path, 'format.json'), '{"format":2}');
    await rejects(openDataFolder(path), { code: 'InvalidSetup', message: /format 2.*Upgrade/ });
  });

  it('refuses a second server until the first is killed, even on a long path', async () => {
    const path = join(scratch(), 'long'.repeat(40));
    const alias = join(scratch(), 'alias');
    const holder = forkHolder(path, 'lock');
    try {
      await whenReady(holder);
      symlinkSync(path, alias);
      holder.kill('SIGSTOP');
      for (const name of [path, alias]) {
        await rejects(openDataFolder(name), { code: 'InvalidSetup', message: RegExp(`pid ${holder.pid}\\b.*--data`) });
      }
    } finally {
      await killHard(holder);
    }

    const rivals = await Promise.allSettled(Array.from({ length: 8 }, () => openDataFolder(path)));
    const winners = rivals.filter((rival) => rival.status === 'fulfilled');
    expect(winners).to.have.length(1);
    await winners[0].value.release();
    expect(readdirSync(path)).to.have.members(['format.json', 'lock']);
  });

  it('goes to exactly one of several first starts', async () => {
    const path = join(scratch(), 'data');
    const rivals = await Promise.allSettled(Array.from({ length: 8 }, () => openDataFolder(path)));
    const refusals = rivals.filter((rival) => rival.status === 'rejected').map(({ reason }) => reason.message);
    expect(refusals.filter((message) => message.includes('Another vnfm server'))).to.have.length(7);
    await rivals.find((rival) => rival.status === 'fulfilled')!.value.release();
  });
});
