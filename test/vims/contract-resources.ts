import { expect } from 'chai';
import { randomUUID } from 'node:crypto';
import type { Feature } from '../../src/clients/vim/features.js';
import { KINDS } from '../../src/clients/vim/survey.js';
import type { Kind } from '../../src/planning/layout.js';
import { idsOf, refused, signal } from '../contract/bench.js';
import { expectRefusal } from './contract-refusals.js';
import type { Test } from './contract.js';
import { ODD_NAME, type Scene } from './scene.js';

/** A kind exists if the type has any of these. */
const NEEDS: Partial<Record<Kind, Feature[]>> = {
  network: ['networks'],
  volume: ['volumes'],
  group: ['affinity', 'antiAffinity'],
  securityGroup: ['securityGroups'],
};

export function resourceContract(test: Test): void {
  for (const kind of KINDS) {
    const ofKind: Test = (title, body) =>
      test(`${kind}: ${title}`, (scene) => {
        const needs = NEEDS[kind];
        if (!needs || needs.some((feature) => scene.has(feature))) return body(scene);
        for (const feature of needs) expectRefusal(scene.vim.type, feature);
      });

    ofKind('is found and deleted by its whole marker alone, whatever its name', async (scene) => {
      const { bench } = scene;
      const collection = scene.collection(kind);
      const one = await scene.make(kind, 'r-1', { name: ODD_NAME });
      const subnets = [{ ipVersion: 4, cidr: '127.71.0.0/24', dhcp: false }];
      const ten = await scene.make(kind, 'r-10', { name: ODD_NAME, ...(kind === 'network' && { subnets }) });

      expect(one).to.include({ uid: 'r-1', state: 'ready' });
      expect(idsOf(await scene.list(kind))).to.have.members([one.id, ten.id]);
      expect(await collection.list(randomUUID(), signal, [])).to.deep.equal([]);
      expect(await collection.find(bench.marker('r'), signal)).to.deep.equal([]);
      if (!scene.isTraceless(kind)) {
        expect(idsOf(await collection.find(bench.marker('r-1'), signal))).to.deep.equal([one.id]);
        expect(await scene.shown(kind, 'r-1')).to.have.length(1);
      }
      await refused(collection.delete(one.id, bench.marker('r-10'), signal), 'VimError', /marker/);
      await refused(collection.delete(one.id, { owner: randomUUID(), uid: 'r-1' }, signal), 'VimError', /marker/);

      await scene.delete(kind, one.id, 'r-1');
      await scene.delete(kind, one.id, 'r-1');

      expect(idsOf(await scene.list(kind))).to.deep.equal([ten.id]);
      expect(await scene.shown(kind, 'r-1')).to.deep.equal([]);
    });

    ofKind('exists once after the reply to its create was lost', async (scene) => {
      if (scene.isTraceless(kind)) return expectRepeatable(scene, kind);
      const more = kind === 'server' ? { portIds: [(await scene.port('port')).id] } : {};
      const wasLost = scene.vim.loseNextReply(kind);

      const item = await scene.make(kind, 'lost', more);

      expect(wasLost(), 'a reply was lost').to.equal(true);
      expect(item).to.include({ uid: 'lost', state: 'ready', ...(kind === 'server' && { running: true }) });
      expect(await scene.shown(kind, 'lost')).to.have.length(1);
      expect(idsOf(await scene.collection(kind).find(scene.bench.marker('lost'), signal))).to.deep.equal([item.id]);
    });
  }

  test('gives a port the address that it asks for', async (scene) => {
    if (!scene.has('fixedAddresses')) return expectRefusal(scene.vim.type, 'fixedAddresses');
    const address = scene.vim.seeds.networks[0].freeAddresses[0]!;
    const port = await scene.port('fixed', { addresses: [{ address }] });
    await scene.server('vm', { portIds: [port.id] });

    for (const seen of [port, ...(await scene.list('port'))]) {
      expect(seen.networkId).to.equal(await scene.seeded(0));
      expect(seen.addresses.map((one: any) => one.address)).to.deep.equal([address]);
    }
    if (!scene.isTraceless('port')) await refused(scene.port('late', { addresses: [{ address }] }), 'VimAddressInUse');
  });

  test('gives a port the MAC address that it asks for', async (scene) => {
    if (!scene.has('fixedMacs')) return expectRefusal(scene.vim.type, 'fixedMacs');
    // In the range that VMware leaves for addresses that are set by hand.
    const mac = '00:50:56:00:70:01';
    const port = await scene.port('fixed', { mac });
    await scene.server('vm', { portIds: [port.id] });
    expect(port.mac).to.equal(mac);
    expect((await scene.list('port'))[0].mac).to.equal(mac);
  });
}

/** With no call there is no reply to lose, and making it again must give no second one. */
async function expectRepeatable(scene: Scene, kind: Kind) {
  const [first, second] = [await scene.make(kind, 'again'), await scene.make(kind, 'again')];
  expect(second.id).to.equal(first.id);
  expect(idsOf(await scene.list(kind))).to.deep.equal([first.id]);
}
