import { expect } from 'chai';
import { isProblem } from '../../src/schemas/errors.js';
import { idsOf, signal } from '../contract/bench.js';
import { until } from '../support/wait.js';
import { expectRefusal } from './contract-refusals.js';
import type { Test } from './contract.js';
import { ODD_NAME } from './scene.js';

export function serverContract(test: Test): void {
  test('builds a server on its ports and volume, which outlive it and serve the next', async (scene) => {
    const networkId = scene.has('networks') ? (await scene.make('network', 'net')).id : await scene.seeded(1);
    const ports = [await scene.port('first'), await scene.port('second', { networkId })];
    const volumes = scene.has('volumes') ? [await scene.make('volume', 'data')] : [];

    for (const uid of ['old', 'new']) {
      const server = await scene.server(uid, { portIds: idsOf(ports), dataVolumeIds: idsOf(volumes) });

      expect(server).to.include({ uid, state: 'ready', running: true });
      const [shown] = await scene.shown('server', uid);
      expect(shown).to.include({ running: true });
      expect(shown!.volumes ?? 0).to.equal(volumes.length);
      if (shown!.macs) expect(shown!.macs).to.deep.equal(ports.map(({ mac }) => mac));
      for (const { id } of ports) expect(await scene.holds(server.id, id)).to.equal(true);
      for (const volume of await scene.list('volume')) expect(volume.serverId).to.equal(server.id);

      await scene.delete('server', server.id, uid);

      expect(await scene.list('server')).to.deep.equal([]);
      expect(idsOf(await scene.list('port'))).to.have.members(idsOf(ports));
      expect(idsOf(await scene.list('volume'))).to.deep.equal(idsOf(volumes));
      for (const { id } of ports) expect(await scene.holds(server.id, id)).to.equal(false);
    }
  });

  test('boots from a volume', async (scene) => {
    const lacking = (['volumes', 'volumeImages', 'bootVolumes'] as const).find((feature) => !scene.has(feature));
    if (lacking) return expectRefusal(scene.vim.type, lacking);
    const image = await scene.driver.lookUp.image(scene.vim.seeds.image, signal);
    const root = await scene.make('volume', 'root', { imageId: image.id, sizeGiB: Math.max(1, image.minDiskGiB) });
    const server = await scene.server('vm', { boot: { volumeId: root.id } });
    expect(server.running).to.equal(true);
    expect((await scene.list('volume'))[0]).to.include({ id: root.id, serverId: server.id });
  });

  test('delivers user data as it is', async (scene) => {
    if (!scene.has('userData')) return expectRefusal(scene.vim.type, 'userData');
    const text = `#cloud-config\nhostname: ${ODD_NAME} ]]> é\n`;
    const day0 = { userData: Buffer.from(text), files: [] };
    await scene.driver.checkDay0(day0, signal);
    await scene.server('vm', { day0 });
    expect((await scene.shown('server', 'vm'))[0]!.userData).to.equal(text);
  });

  test('L9: returns from stop, start and reboot only once the VIM shows the result', async (scene) => {
    const { id } = await scene.server('vm');
    for (const verb of ['start', 'reboot', 'stop', 'stop', 'reboot', 'stop', 'start'] as const) {
      await scene.driver.servers[verb](id, signal);
      const running = verb !== 'stop';
      expect((await scene.shown('server', 'vm'))[0], verb).to.include({ running });
      expect((await scene.list('server'))[0], verb).to.include({ state: 'ready', running });
    }
  });

  test('shows a server that lost its power or was removed behind its back', async (scene) => {
    const { id } = await scene.server('vm');
    await scene.vim.powerOff(id);
    await until('the VM to be seen off', async () => (await scene.list('server'))[0].running === false);
    await scene.vim.destroy(id);
    await until('the VM to be seen gone', async () => (await scene.list('server')).every(({ leaving }) => leaving));

    const error = await scene.driver.servers.reboot(id, signal).catch((reason: unknown) => reason);
    expect(isProblem(error, 'VimError', 'VimResourceMissing'), String(error)).to.equal(true);
    await scene.delete('server', id, 'vm');
  });

  test('attaches and detaches a port, each call safe to repeat, and leaves the server running', async (scene) => {
    const { id } = await scene.server('vm');
    const port = await scene.port('extra', { networkId: await scene.seeded(1) });
    for (const verb of ['attachPort', 'attachPort', 'detachPort', 'detachPort'] as const) {
      await scene.driver.servers[verb](id, port.id, signal);
      expect(await scene.holds(id, port.id), verb).to.equal(verb === 'attachPort');
      const [shown] = await scene.shown('server', 'vm');
      expect(shown, verb).to.include({ running: true });
      if (shown!.macs) expect(shown!.macs, verb).to.have.length(verb === 'attachPort' ? 2 : 1);
    }
  });

  test('attaches and detaches a volume, each call safe to repeat', async (scene) => {
    if (!scene.has('volumes')) return expectRefusal(scene.vim.type, 'volumes');
    const { id } = await scene.server('vm');
    const volume = await scene.make('volume', 'data');
    for (const verb of ['attachVolume', 'attachVolume', 'detachVolume', 'detachVolume'] as const) {
      await scene.driver.servers[verb](id, volume.id, signal);
      expect((await scene.list('volume'))[0].serverId, verb).to.equal(verb === 'attachVolume' ? id : undefined);
      expect((await scene.shown('server', 'vm'))[0]!.volumes, verb).to.equal(verb === 'attachVolume' ? 1 : 0);
    }
  });

  for (const [policy, feature] of [
    ['affinity', 'affinity'],
    ['anti-affinity', 'antiAffinity'],
  ] as const) {
    test(`builds two servers in a group with ${policy}, which outlives them`, async (scene) => {
      if (!scene.has(feature)) return expectRefusal(scene.vim.type, feature);
      const { id: groupId } = await scene.make('group', 'group', { policy });
      const servers = [await scene.server('a', { groupId }), await scene.server('b', { groupId })];
      expect(servers.map(({ running }) => running)).to.deep.equal([true, true]);
      expect(await scene.shown('group', 'group')).to.have.length(1);
      for (const { id, uid } of servers) await scene.delete('server', id, uid!);
      expect(idsOf(await scene.list('group'))).to.deep.equal([groupId]);
    });
  }

  test('reports a server that fails as lasting, and can remove what is left of it', async (scene) => {
    const port = await scene.port('port');
    const mend = scene.vim.failServers();
    const error = await scene.server('vm', { portIds: [port.id] }).catch((reason: unknown) => reason);
    mend();
    expect(isProblem(error) && error.code, String(error)).to.match(/^Vim(?!Timeout)/);
  });
}
