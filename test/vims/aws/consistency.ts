import { expect } from 'chai';
import { KINDS } from '../../../src/clients/vim/survey.js';
import { idsOf, refused, signal } from '../../contract/bench.js';
import type { Test } from './scenes.js';
import { refusal, success, withItems } from './xml.js';

const throttled = () => refusal('RequestLimitExceeded', 'Request limit exceeded.', 503);

export function consistencyTests(test: Test): void {
  for (const kind of KINDS) {
    test(`makes one ${kind} when the reply is lost and the search then misses it`, async ({ scene, moto }) => {
      const more = kind === 'server' ? { portIds: [(await scene.port('port')).id] } : {};
      moto.proxy.lagReads = 2;
      moto.proxy.calls.length = 0;
      moto.loseNextReply(kind);
      await scene.make(kind, 'lost', more);
      expect(moto.proxy.calls.filter(({ Action }) => /^(Create|Run)/.test(Action!))).to.have.length(2);
      expect(await scene.shown(kind, 'lost')).to.have.length(1);
    });
  }

  for (const kind of ['port', 'volume', 'server'] as const) {
    test(`makes a deleted ${kind} again under its marker, also on another worker`, async ({ scene, another }) => {
      const more = kind === 'server' ? { portIds: [(await scene.port('port')).id] } : {};
      const spec: any = { ...(await scene.specOf(kind, 'again')), ...more };
      const ids: string[] = [];
      // The short timeout bounds the wait for an interface that an old token names.
      for (const driver of [scene.driver, scene.driver, another({}, { buildTimeoutSeconds: 0.5 })]) {
        const { id } = await driver[`${kind}s`]
          .create(scene.bench.marker('again'), spec, signal)
          .catch(async (error) => {
            if (error.code !== 'Unavailable') throw error;
            return driver[`${kind}s`].create(scene.bench.marker('again'), spec, signal);
          });
        expect(await scene.shown(kind, 'again')).to.have.length(1);
        await scene.delete(kind, id, 'again');
        ids.push(id);
      }
      expect(new Set(ids).size).to.equal(3);
    });
  }

  test('leaves it to the engine to repeat a throttled create, and rides out throttled polls', async ({
    scene,
    moto,
    sent,
  }) => {
    moto.proxy.meddle('CreateVolume', throttled);
    const create = scene.driver.volumes.create(scene.bench.marker('data'), { name: 'data', sizeGiB: 1 }, signal);
    await refused(create, 'Unavailable', /RequestLimitExceeded/);
    expect(sent('CreateVolume')).to.have.length(1);

    moto.proxy.meddle('DescribeVolumes', throttled, 2);
    expect(await scene.make('volume', 'data')).to.include({ state: 'ready' });
    const [first, second, ...more] = sent('CreateVolume');
    expect([second, more]).to.deep.equal([first, []]);
  });

  test('waits out an interface that is not known yet, and one that is not free yet', async ({ scene, moto, sent }) => {
    const port = await scene.port('port');
    moto.proxy.meddle('RunInstances', () => refusal('InvalidNetworkInterfaceID.NotFound', `${port.id} does not exist`));
    const server = await scene.server('vm', { portIds: [port.id] });
    await scene.delete('server', server.id, 'vm');
    moto.proxy.meddle('DeleteNetworkInterface', () => refusal('InvalidNetworkInterface.InUse', 'It is in use.'));
    await scene.delete('port', port.id, 'port');
    expect([sent('RunInstances').length, sent('DeleteNetworkInterface').length]).to.deep.equal([2, 2]);
  });

  test('attaches a volume once when the reply is lost', async ({ scene, moto, sent }) => {
    const volume = await scene.make('volume', 'data');
    moto.proxy.meddle('AttachVolume', async (pass) => void (await pass()));
    await scene.server('vm', { dataVolumeIds: [volume.id] });
    expect(sent('AttachVolume')).to.have.length(1);
    expect((await scene.shown('server', 'vm'))[0]).to.include({ volumes: 1 });
  });

  test('reads every page, and goes on after an empty one', async ({ scene, moto, sent }) => {
    const made = await Promise.all([...'abcdefghi'].map((uid) => scene.make('volume', uid)));
    moto.proxy.calls.length = 0;
    expect(idsOf(await scene.list('volume'))).to.have.members(idsOf(made));
    expect(sent('DescribeVolumes')).to.have.length(3);
    moto.proxy.meddle('DescribeVolumes', async (pass) => withItems(await pass(), () => []));
    expect(await scene.list('volume')).to.have.length(5);
  });

  test('says why an instance ended at launch, and launches a new one at the next attempt', async ({ scene, moto }) => {
    const portIds = [(await scene.port('port')).id];
    moto.proxy.meddle('RunInstances', async (pass) => {
      const reply = await pass();
      await moto.destroy(/<instanceId>([^<]+)/.exec(reply.xml)![1]!);
      return reply;
    });
    await refused(scene.server('vm', { portIds }), 'VimError', /terminated at launch: Client\.UserInitiatedShutdown/);
    expect(await scene.server('vm', { portIds })).to.include({ running: true });
  });

  test('shows an impaired instance as unsettled, and revives it with a forced stop', async ({ scene, moto, sent }) => {
    const { id } = await scene.server('vm');
    const item = `<item><instanceId>${id}</instanceId><instanceStatus><status>impaired</status></instanceStatus></item>`;
    const impaired = () => success('DescribeInstanceStatus', `<instanceStatusSet>${item}</instanceStatusSet>`);
    const mend = moto.proxy.meddle('DescribeInstanceStatus', impaired, Infinity);
    expect((await scene.list('server'))[0]).to.include({ running: true, unsettled: true });

    await scene.driver.servers.reboot(id, signal);
    expect(sent('StopInstances').map(({ Force }) => Force)).to.deep.equal(['true']);
    mend();
    expect(await scene.list('server')).to.deep.equal([{ id, uid: 'vm', state: 'ready', running: true }]);
    await scene.driver.servers.reboot(id, signal);
    expect([sent('StopInstances').length, sent('RebootInstances').length]).to.deep.equal([1, 1]);
  });
}
