/** The loss of a machine: its data folder, with MongoDB and Temporal, is replaced by a backup. */
import { createHash, randomBytes } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { startSandbox, type Sandbox } from '../../src/sandbox/sandbox.js';
import { scratchFolder } from '../support/backends.js';
import { Client, PACKAGES, SUBSCRIPTIONS } from '../support/client.js';
import { openCloud, type Cloud } from '../support/cloud.js';
import { command } from '../support/commands.js';
import { startSubscriber } from '../support/peers.js';
import { freePort, vnfm, type Vnfm } from '../support/server-process.js';
import { expectNothingLeft, expectRecordEqualsVim, heldBy } from '../support/truth.js';
import { packageOf, vdu, WEB, webPackage, webRequest } from '../support/vnfs.js';
import { latch, until } from '../support/wait.js';

const digestOf = (bytes: Uint8Array) => createHash('sha256').update(bytes).digest('hex');

describe('a backup of a running server, restored into an empty Temporal', function () {
  this.timeout(240_000);
  const NAMES = ['deployed', 'failed', 'running', 'unwanted', 'starting'] as const;
  const vnfs = {} as Record<(typeof NAMES)[number], { id: string; occurrenceId: string; held: unknown }>;
  let sandbox: Sandbox,
    cloud: Cloud,
    api: Client,
    server: Vnfm,
    subscriber: Awaited<ReturnType<typeof startSubscriber>>;
  let lost: string, restored: string, file: string, said: string, big: { id: string; digest: string }, shown: unknown;

  const idsOnVim = async (id: string) =>
    Object.values(await heldBy(cloud, id))
      .flatMap((items) => items.map((item) => item.id))
      .sort();

  before(async () => {
    [lost, restored, file] = [scratchFolder(), join(scratchFolder(), 'new'), join(scratchFolder(), 'monday.backup')];
    [sandbox, subscriber] = [await startSandbox({ buildMs: 5 }), await startSubscriber()];
    cloud = await openCloud(sandbox.connection);
    const port = String(await freePort());
    const serve = async (data: string) =>
      (server = vnfm(['serve', '--data', data, '--port', port])).printed(/is ready/);
    await serve(lost);
    api = new Client(`http://127.0.0.1:${port}`);
    await api.expect(201, 'POST', SUBSCRIPTIONS, { callbackUri: subscriber.url });
    await api.onboard(await webPackage());
    const archive = await packageOf('big', { default: { nodes: { app: vdu(1, 1) } } }, '1.0', {
      'image.raw': randomBytes(3_000_000),
    });
    big = { id: (await api.onboard(archive)).id, digest: digestOf(archive) };

    const start = async (name: keyof typeof vnfs) => {
      const id = await api.create(WEB, { vnfInstanceName: name });
      vnfs[name] = { id, occurrenceId: await api.start(id, 'instantiate', webRequest(sandbox.connection)), held: [] };
      return vnfs[name].occurrenceId;
    };
    await api.settled(await start('deployed'));
    shown = await api.instance(vnfs.deployed.id);
    sandbox.addFault({ kind: 'server-error', name: 'failed-db', times: 1 });
    await api.settled(await start('failed'), 'FAILED_TEMP');

    // Two are held before their VMs' first step, and one while it is planned.
    const [gate, held] = [latch(), new Set<string>()];
    let holding = /POST .*\/ports .*"(running|unwanted)-/;
    sandbox.intercept(async ({ method, path, body, moment }) => {
      const match = moment === 'before' && holding.exec(`${method} ${path} ${JSON.stringify(body)}`);
      if (match) await (held.add(match[1]!), gate.opened);
    });
    await Promise.all([start('running'), start('unwanted')]);
    await until('two operations to be held', () => held.size === 2);
    holding = /POST .*\/ports .*"(?:running|unwanted)-|GET .*\/(images)/;
    await start('starting');
    await until('the third', () => held.has('images'));

    await command(0, ['backup', file, '--data', lost]);
    const states = await Promise.all(
      NAMES.map(async (name) => (await api.occurrence(vnfs[name].occurrenceId)).operationState),
    );
    expect(states).to.deep.equal(['COMPLETED', 'FAILED_TEMP', 'PROCESSING', 'PROCESSING', 'STARTING']);

    // The VIM moves on, and the backup knows nothing of it.
    gate.open();
    await api.decide(vnfs.failed.occurrenceId, 'retry');
    for (const vnf of Object.values(vnfs)) {
      await api.settled(vnf.occurrenceId);
      vnf.held = await idsOnVim(vnf.id);
    }
    await server.stop();

    said = await command(0, ['restore', file, '--data', restored]);
    sandbox.calls.length = 0;
    await serve(restored);
  });
  after(async () => {
    await Promise.all([server?.stop(), sandbox?.close()]);
    subscriber?.close();
  });

  it('is private, and brings back the key, the instances and the packages', async () => {
    expect(said).to.include('5 VNF instances, 5 operations and 2 packages').and.include('4 open operations');
    for (const path of [file, join(restored, 'encryption.key')]) expect(statSync(path).mode & 0o777).to.equal(0o600);
    const [before, after] = [lost, restored].map((data) => readFileSync(join(data, 'encryption.key'), 'utf8'));
    expect(after).to.equal(before);
    expect(await api.instance(vnfs.deployed.id)).to.deep.equal(shown);
    const download = await fetch(`${api.url}${PACKAGES}/${big.id}/package_content`);
    expect(digestOf(new Uint8Array(await download.arrayBuffer()))).to.equal(big.digest);
  });

  it('parks each operation that was running, tells the subscriber, and changes nothing on the VIM', async () => {
    for (const { occurrenceId } of [vnfs.running, vnfs.unwanted, vnfs.starting]) {
      expect((await api.settled(occurrenceId, 'FAILED_TEMP')).error.detail).to.include('when the backup was made');
      await subscriber.until(occurrenceId, 'FAILED_TEMP');
    }
    expect((await api.settled(vnfs.failed.occurrenceId, 'FAILED_TEMP')).error.detail).to.include('told to fail');
    expect(sandbox.calls.filter(({ method, path }) => method !== 'GET' && !path.includes('/identity/'))).to.deep.equal(
      [],
    );
  });

  for (const name of ['running', 'starting', 'failed'] as const) {
    it(`adopts, on a retry, all that a ${name} operation made after the backup, and doubles nothing`, async () => {
      const { id, occurrenceId, held } = vnfs[name];
      await api.decide(occurrenceId, 'retry');
      expect(await idsOnVim(id))
        .to.have.length.above(5)
        .and.deep.equal(held);
      await expectRecordEqualsVim(api, cloud, id);
    });
  }

  it('removes it all on a rollback', async () => {
    await api.decide(vnfs.unwanted.occurrenceId, 'rollback');
    await expectNothingLeft(cloud, vnfs.unwanted.id);
  });

  it('goes on managing a VNF with the stored credentials', async () => {
    await api.run(vnfs.deployed.id, 'scale', { type: 'SCALE_OUT', aspectId: 'web_tier' });
    await expectRecordEqualsVim(api, cloud, vnfs.deployed.id);
  });

  it('is not restored over a server, running or stopped, which can then still be backed up', async () => {
    expect(await command(1, ['restore', file, '--data', restored])).to.match(/server is running.*Nothing was changed/);
    await server.stop();
    expect(await command(1, ['restore', file, '--data', restored])).to.match(/not empty.*Nothing was changed/);
    expect(await command(0, ['backup', `${file}.2`, '--data', restored])).to.include('5 VNF instances, 6 operations');
  });
});
