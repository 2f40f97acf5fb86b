import { expect } from 'chai';
import { survey } from '../../../src/clients/vim/survey.js';
import { idsOf, refused, signal } from '../../contract/bench.js';
import { until } from '../../support/wait.js';
import { Scene } from '../scene.js';
import type { Stage } from './driver.js';
import { creates } from './stand-in.js';

const addressOf = (port: any) => port.addresses[0].address;

/** Each worker has a driver of its own, and shares nothing with the others but the VIM. */
export function workerTests(stage: Stage): void {
  const others: Scene[] = [];

  function worker(owner: string | null = stage.scene.bench.owner) {
    const scene = new Scene(stage.vim);
    if (owner) Object.assign(scene.bench, { owner });
    others.push(scene);
    return scene;
  }

  afterEach(async () => {
    for (const scene of others.splice(0)) {
      await scene.clear();
      await scene.bench.close();
    }
  });

  it('build one VNF side by side, and take it down side by side', async () => {
    const { scene, cloud } = stage;
    const workers = [scene, worker(), worker()];
    const [network, group] = await Promise.all([
      workers[1]!.make('network', 'net'),
      workers[2]!.make('group', 'apart'),
    ]);
    const built = await Promise.all(
      workers.map(async (one, index) => {
        const own = await one.make('network', `own-${index}`);
        const ports = await Promise.all(
          [network, own].map(({ id }, nic) => one.port(`p-${index}-${nic}`, { networkId: id })),
        );
        return { ports, server: await one.server(`vm-${index}`, { portIds: idsOf(ports), groupId: group.id }) };
      }),
    );

    expect([...cloud.vApps.values()].map(({ networks }) => networks.length)).to.deep.equal([4]);
    expect(new Set(built.map(({ ports }) => addressOf(ports[0]))).size).to.equal(3);
    expect([...cloud.rules.values()].map(({ vms }) => vms.length)).to.deep.equal([3]);

    await Promise.all(built.map(({ server }, index) => workers[index]!.delete('server', server.id, server.uid!)));
    expect(cloud.rules.size).to.equal(0);
    await Promise.all(workers.map((one) => one.clear()));
    expect(cloud.vApps.size).to.equal(0);
  });

  it('lose no network to a write from an old reading', async () => {
    const { scene, vim, cloud } = stage;
    const hold = vim.holdBefore(({ path }) => path.includes('networkConfigSection'));
    const slow = scene.make('network', 'slow');
    await hold.reached;
    await worker().make('network', 'quick');
    hold.release();
    await slow;

    const names = [...cloud.vApps.values()][0]!.networks.map(({ name }) => name.split('-')[0]);
    expect(names).to.have.members(['slow', 'quick']);
  });

  it('lose no NIC to a write from an old reading, and bring back none that was deleted', async () => {
    const { scene, vim } = stage;
    const [first, old, slow, quick] = await Promise.all(
      ['first', 'old', 'slow', 'quick'].map((uid) => scene.port(uid)),
    );
    const { id } = await scene.server('vm', { portIds: [first.id, old.id] });
    const hold = vim.holdBefore(({ path }) => path.includes('networkConnectionSection'));
    const attaching = scene.driver.servers.attachPort(id, slow.id, signal);
    await hold.reached;
    const other = worker();
    await other.driver.servers.attachPort(id, quick.id, signal);
    await other.driver.servers.detachPort(id, old.id, signal);
    await other.delete('port', old.id, 'old');
    hold.release();
    await attaching;

    expect((await scene.shown('server', 'vm'))[0]!.macs).to.have.members([first.mac, slow.mac, quick.mac]);
  });

  it('give two ports that chose the same address different ones', async () => {
    const { scene, vim } = stage;
    const { id: networkId } = await scene.make('network', 'net');
    const hold = vim.holdBefore(creates('port'));
    const slow = scene.port('slow', { networkId });
    await hold.reached;
    const quick = await worker().port('quick', { networkId });
    hold.release();

    expect(addressOf(quick)).to.equal('127.70.0.2');
    expect(addressOf(await slow))
      .to.match(/^127\.70\.0\./)
      .and.not.equal('127.70.0.2');
  });

  it('refuse an address that another VNF has reserved and no VM has yet, and leave no vApp for it', async () => {
    const { scene, vim } = stage;
    const wish = { addresses: [{ address: '127.10.0.11' }] };
    const held = await scene.port('first', wish);
    const stranger = worker(null);

    await refused(stranger.port('second', wish), 'VimAddressInUse', /127\.10\.0\.11/);
    expect(await vim.shown(stranger.bench.owner)).to.deep.equal([]);

    await scene.delete('port', held.id, 'first');
    expect(addressOf(await stranger.port('second', wish))).to.equal('127.10.0.11');
  });

  it('keep a resource that is added just before the vApp is marked as closing', async () => {
    const { scene, vim } = stage;
    const last = await scene.make('group', 'last');
    const hold = vim.holdBefore(({ body }) => body.includes('durable-vnfm.closing.'));
    const deleting = scene.delete('group', last.id, 'last');
    await hold.reached;
    const next = await worker().make('group', 'next');
    hold.release();
    await deleting;

    expect(idsOf(await scene.list('group'))).to.deep.equal([next.id]);
  });

  it('keep a resource whose write arrives just before the vApp is deleted', async () => {
    const { scene, vim, cloud } = stage;
    const last = await scene.make('group', 'last');
    const doomed = [...cloud.vApps.values()][0]!;
    const write = vim.holdBefore(creates('group'));
    const adding = worker().make('group', 'next');
    await write.reached;
    const deletion = vim.holdBefore(({ method, path }) => method === 'DELETE' && path.endsWith(doomed.id));
    const deleting = scene.delete('group', last.id, 'last');
    await deletion.reached;
    write.release();
    await until('the write to arrive', async () => [...doomed.metadata.keys()].some((key) => key.includes('.group.')));
    deletion.release();
    const [next] = await Promise.all([adding, deleting]);

    expect(cloud.vApps.has(doomed.id)).to.equal(false);
    expect(idsOf(await scene.list('group'))).to.deep.equal([next.id]);
  });

  it('get past the closing mark of a worker that died', async () => {
    const { scene, vim, cloud } = stage;
    await scene.make('group', 'first');
    const vApp = [...cloud.vApps.values()][0]!;
    const isClosing = () => vApp.metadata.has('durable-vnfm.closing.dead');
    vApp.metadata.set('durable-vnfm.closing.dead', 'true');
    // The driver's clock jumps while it takes its second look at the mark.
    const now = performance.now.bind(performance);
    let looks = 0;
    performance.now = () => now() + (looks > 1 ? 21_000 : 0);
    vim.sandbox.interceptors.add(({ method, path }, proceed) => {
      if (method === 'GET' && path.endsWith('/metadata') && isClosing()) looks++;
      return proceed();
    });
    await scene.make('group', 'second').finally(() => Reflect.deleteProperty(performance, 'now'));

    expect(looks).to.be.above(1);
    expect(isClosing()).to.equal(false);
    expect(await scene.list('group')).to.have.length(2);
  });

  it('show the empty vApp of a worker that died as a stray', async () => {
    const { scene, vim, cloud } = stage;
    vim.loseReply(({ path }) => path.endsWith('composeVApp'));
    const spec = { name: 'g', policy: 'affinity', soft: true } as const;
    await refused(scene.driver.groups.create(scene.bench.marker('g'), spec, signal), 'Unavailable');

    const other = worker();
    const strays = await survey(other.driver, scene.bench.owner, [], signal);
    expect(strays).to.have.length(1);
    await other.delete(strays[0]!.kind, strays[0]!.vimId, strays[0]!.uid);
    expect(cloud.vApps.size).to.equal(0);
  });
}
