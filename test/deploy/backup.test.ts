import { rejects } from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { BSON, MongoClient, type Db } from 'mongodb';
import { decodeBackup, encodeBackup } from '../../src/cli/admin/backup/file-format.js';
import { snapshotOf, type Entry } from '../../src/store/backup/snapshot.js';
import { openStore } from '../../src/store/open-store.js';
import { scratchFolder, sharedBackends } from '../support/backends.js';
import { PACKAGES } from '../support/client.js';
import { command } from '../support/commands.js';
import { CHECKOUT, userEnvironment } from '../support/installed.js';
import { useStack } from '../support/stack.js';
import { deployWeb, packageOf, vdu, webPackage } from '../support/vnfs.js';
import { until } from '../support/wait.js';

const FIRST_LINE = 'durable-vnfm backup 1\n';
const all = (entries: AsyncIterable<Entry>): Promise<Entry[]> => Readable.from(entries).toArray();

/** Each document's exact bytes. The built-in agent's signs of life change by the second. */
async function dump(db: Db) {
  const found: Record<string, string[]> = {};
  for (const collection of await db.collections()) {
    const documents: any[] = await collection.find({}, { raw: true, sort: { _id: 1 } }).toArray();
    if (documents.length > 0 && collection.collectionName !== 'agents')
      found[collection.collectionName] = documents.map((bytes) => Buffer.from(bytes).toString('base64'));
  }
  return found;
}

describe('backups', function () {
  this.timeout(120_000);
  const stack = useStack();
  let mongo: MongoClient, source: Awaited<ReturnType<typeof stack.commandEnv>>, file: string, whole: Buffer;

  async function emptyTarget() {
    const [name, data] = [`test-${randomUUID()}`, join(scratchFolder(), 'data')];
    const uri = Object.assign(new URL((await sharedBackends()).mongoUri), { pathname: `/${name}` }).href;
    return { db: mongo.db(name), data, uri, env: { MONGODB_URI: uri, VNFM_DATA_DIR: data } };
  }

  function piped(args: string[], env: Record<string, string>) {
    const child = spawn(process.execPath, [join(CHECKOUT, 'dist/cli/main.js'), ...args], {
      env: { ...userEnvironment(), ...env },
    });
    child.stdin.on('error', () => undefined);
    const ended = Promise.all([once(child, 'exit'), buffer(child.stdout), text(child.stderr)]);
    return { child, ended: ended.then(([[status], out, said]) => ({ status, out, said })) };
  }

  const onboardBig = async (vnfdId: string) =>
    stack.api.onboard(
      await packageOf(vnfdId, { default: { nodes: { app: vdu(1, 1) } } }, '1.0', {
        'image.raw': randomBytes(2_000_000),
      }),
    );

  before(async () => {
    mongo = new MongoClient((await sharedBackends()).mongoUri);
    await Promise.all([stack.api.onboard(await webPackage()), onboardBig('big')]);
    await deployWeb(stack);
    await stack.db
      .collection('unknown')
      .insertOne({ long: BSON.Long.fromInt(1), double: new BSON.Double(2), 'a.b': { $c: 1 } });
    [source, file] = [await stack.commandEnv(), join(scratchFolder(), 'one.backup')];
    await command(0, ['backup', file], source);
    whole = readFileSync(file);
  });
  after(() => mongo?.close());

  it('go through pipes, and bring back every document byte for byte, with the indexes', async () => {
    const [target, made] = [await emptyTarget(), await piped(['backup', '-'], source).ended];
    const restoring = piped(['restore', '-'], target.env);
    restoring.child.stdin.end(made.out);
    const { status, said } = await restoring.ended;
    expect([made.status, status], made.said + said).to.deep.equal([0, 0]);
    expect(await dump(target.db))
      .to.deep.equal(await dump(stack.db))
      .and.include.keys('packageFiles.chunks', 'resources');
    expect(readFileSync(join(target.data, 'encryption.key'), 'utf8').trim()).to.equal(source.VNFM_ENCRYPTION_KEY);
    for (const name of ['packages', 'packageFiles.chunks', 'packageFiles.files']) {
      const [restored, original] = await Promise.all([target.db, stack.db].map((db) => db.collection(name).indexes()));
      expect(
        restored!.map(({ key, unique }) => [key, unique]),
        name,
      ).to.deep.equal(original!.map(({ key, unique }) => [key, unique]));
    }
  });

  it('are sealed anew for a target that has a key of its own', async () => {
    const [target, key] = [await emptyTarget(), 'another-key-'.repeat(3)];
    await command(0, ['restore', file], { ...target.env, VNFM_ENCRYPTION_KEY: key });
    await rejects(openStore(target.uri, source.VNFM_ENCRYPTION_KEY), /another key/);
    const store = await openStore(target.uri, key);
    const { connection } = (await store.connectors.findOne())!;
    expect(store.sealer.open(connection).accessInfo).to.deep.equal(stack.sandbox.connection.accessInfo);
    await store.close();
    expect(readdirSync(target.data)).not.to.include('encryption.key');
  });

  it('hold one moment, whatever is written while they are made', async () => {
    const store = await openStore(source.MONGODB_URI, source.VNFM_ENCRYPTION_KEY);
    const before = await dump(stack.db);
    const entries = snapshotOf(store);
    const first: Entry = (await entries.next()).value;
    await deployWeb(stack);
    const found: Record<string, string[]> = {};
    for (const { collection, bson } of [first, ...(await all(entries))])
      if (collection !== 'agents') (found[collection] ??= []).push(Buffer.from(bson).toString('base64'));
    expect(found).to.have.keys(Object.keys(before));
    for (const name of Object.keys(before)) expect(found[name], name).to.have.members(before[name]!);

    const { id } = await onboardBig('doomed');
    const overtaken = snapshotOf(store);
    await overtaken.next();
    await stack.api.expect(204, 'DELETE', `${PACKAGES}/${id}`);
    await rejects(all(overtaken), /is gone.*Run the backup again/);
    await store.close();
  });

  it('are refused if any part is cut off, changed or left out', async () => {
    const decoded = async (bytes: Buffer) => all((await decodeBackup(Readable.from([bytes]), 'it')).entries);
    const entries = (await decoded(whole)).filter(
      ({ collection }) => collection === 'meta' || collection === 'packages',
    );
    const header = { createdAt: new Date().toISOString(), format: 1, key: 'k' };
    const small = await buffer(encodeBackup(header, Readable.from(entries)));
    expect(await decoded(small)).to.deep.equal(entries);
    const frames = gunzipSync(small.subarray(FIRST_LINE.length));
    const packed = (bytes: Buffer) => Buffer.concat([Buffer.from(FIRST_LINE), gzipSync(bytes)]);

    for (let at = 0; at < small.length; at++)
      await rejects(decoded(small.subarray(0, at)), /damaged|not a backup/, `${at} bytes`);
    for (let at = 0; at < frames.length; at++) {
      await rejects(decoded(packed(frames.subarray(0, at))), /damaged/, `${at} bytes of frames`);
      await rejects(decoded(packed(Buffer.from(frames).fill(frames[at]! ^ 4, at, at + 1))), /damaged/, `byte ${at}`);
    }
  });

  it('leave the target untouched if they are damaged, of a later format or no backups', async () => {
    const later = { createdAt: new Date().toISOString(), format: 2, key: 'k' };
    const cases: [Buffer | undefined, RegExp][] = [
      [whole.subarray(0, -1), /damaged or cut short/],
      [Buffer.from(whole).fill(0, 1_000_000, 1_000_008), /damaged or cut short/],
      [Buffer.from(whole).fill('2', FIRST_LINE.length - 2, FIRST_LINE.length - 1), /file format 2.*Upgrade/],
      [await buffer(encodeBackup(later, Readable.from([]))), /documents of format 2.*Upgrade/],
      [await webPackage(), /is not a backup/],
      [undefined, /cannot be read/],
    ];
    for (const [bytes, message] of cases) {
      const [target, path] = [await emptyTarget(), join(scratchFolder(), 'bad')];
      if (bytes) writeFileSync(path, bytes);
      expect(await command(1, ['restore', path], target.env))
        .to.match(message)
        .and.not.match(/\n +at /);
      expect([existsSync(target.data), await target.db.collections()]).to.deep.equal([false, []]);
    }
    expect(await command(0, ['restore', '--check', file])).to.include('is whole. It holds 1 VNF instance,');
  });

  it('are undone if a pipe ends early, and no server starts on a restore that was killed, until it is run again', async () => {
    const target = await emptyTarget();
    const half = async () => {
      const restoring = piped(['restore', '-'], target.env);
      restoring.child.stdin.write(whole.subarray(0, 1_500_000));
      await until('some documents', () => target.db.collection('instances').findOne());
      return restoring;
    };
    const cut = await half();
    cut.child.stdin.end();
    expect((await cut.ended).said).to.include('Standard input is damaged or cut short');
    expect(await dump(target.db)).to.deep.equal({});

    const killed = await half();
    killed.child.kill('SIGKILL');
    await killed.ended;
    await rejects(openStore(target.uri, source.VNFM_ENCRYPTION_KEY), /restore into this database has not ended/);
    await command(0, ['restore', file], target.env);
    const store = await openStore(target.uri, source.VNFM_ENCRYPTION_KEY);
    expect(await store.instances.countDocuments()).to.equal(1);
    await store.close();
  });

  it('are not restored into a database that has anything', async () => {
    const target = await emptyTarget();
    await target.db.collection('theirs').insertOne({ precious: true });
    const before = await dump(target.db);
    expect(await command(1, ['restore', file], target.env)).to.match(/not empty: it has theirs/);
    expect(await dump(target.db)).to.deep.equal(before);
  });

  it('replace no file unasked, and are not made with a wrong key or of a database that was never used', async () => {
    const [folder, unused] = [scratchFolder(), await emptyTarget()];
    const path = join(folder, 'old');
    writeFileSync(path, 'precious');
    const cases: [string[], Record<string, string>, RegExp][] = [
      [[path], source, /exists already.*--force/],
      [[folder, '--force'], source, /not a plain file/],
      [[join(folder, 'no/such')], source, /No backup was made: ENOENT/],
      [[path, '--force'], { ...source, VNFM_ENCRYPTION_KEY: 'x'.repeat(32) }, /another key/],
      [[path, '--force'], unused.env, /No server has ever used/],
      [[path, '--force', '--data', join(folder, 'misspelt')], {}, /holds no database/],
    ];
    for (const [args, env, message] of cases) expect(await command(1, ['backup', ...args], env)).to.match(message);
    expect([readdirSync(folder), readFileSync(path, 'utf8'), await dump(unused.db)]).to.deep.equal([
      ['old'],
      'precious',
      {},
    ]);
    await command(0, ['backup', path, '--force'], source);
    expect(readFileSync(path, 'latin1')).to.match(/^durable-vnfm backup 1\n/);
  });
});
