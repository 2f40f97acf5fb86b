import { expect } from 'chai';
import { idsOf, refused, signal } from '../../contract/bench.js';
import type { Test } from './driver.test.js';
import { inventory } from './inventory.js';

/** Each driver shares nothing with the others, as in separate workers. */
export function rivalTests(test: Test): void {
  test('gives no address twice, and reports a full subnet', async (scene, { proxy, rival }) => {
    const subnets = [{ ipVersion: 4, cidr: '127.73.0.0/30' }];
    const tiny = await scene.make('network', 'net', { subnets });
    expect((await scene.port('only', { networkId: tiny.id })).addresses[0].address).to.equal('127.73.0.2');
    await refused(scene.port('more', { networkId: tiny.id }), 'VimError', /no free address in 127\.73\.0\.0\/30/);

    // Neither writes before both have chosen the same address.
    const waiting: (() => void)[] = [];
    const together = async (forward: () => Promise<any>) => {
      await new Promise<void>((resolve) => waiting.push(resolve) === 2 && waiting.forEach((wake) => wake()));
      return forward();
    };
    proxy.on('CreateFolder', together, { times: 2, body: /<name>port / });
    const spec = { name: 'port', networkId: await scene.seeded(0), addresses: [] };
    const ports = await Promise.all(
      ['a', 'b'].map((uid) => rival().ports.create(scene.bench.marker(uid), spec, signal)),
    );

    expect(ports[0]!.addresses[0]!.address).not.to.equal(ports[1]!.addresses[0]!.address);
    expect((await scene.list('port')).filter(({ uid }) => uid !== 'only')).to.have.deep.members(ports);
  });

  test('shows a port that was cut off as broken, and frees its address with it', async (scene, { proxy }) => {
    const spec = { name: 'port', networkId: await scene.seeded(0), addresses: [{ address: '127.10.0.9' }] };
    proxy.on('CreateFolder', (forward) => forward().then(() => undefined), { body: /127\.10\.0\.9/ });
    await refused(scene.driver.ports.create(scene.bench.marker('port'), spec, signal), 'Unavailable');
    const [half] = await scene.list('port');
    expect(half).to.include({ uid: 'port', state: 'broken' });
    await scene.delete('port', half.id, 'port');
    expect((await scene.port('port', spec)).addresses[0]).to.include({ address: '127.10.0.9' });
  });

  test('gives each network a VLAN of its own, until there is none', async (scene, { vcsim, rival }) => {
    const make = (uid: string) =>
      rival({ extra: { vlanRange: '3000-3002' } }).networks.create(
        scene.bench.marker(uid),
        { name: uid, subnets: [] },
        signal,
      );
    const ids = idsOf(await Promise.all(['a', 'b', 'c'].map(make)));
    const groups = (await inventory(vcsim)).portGroups.filter(({ id }) => ids.includes(id));
    expect(groups.map(({ config }) => config.defaultPortConfig.vlan.vlanId)).to.have.members([3000, 3001, 3002]);
    await refused(make('d'), 'VimError', /Every VLAN of extra\.vlanRange/);
    expect(await make('a')).to.include({ id: ids[0] });
  });

  test('makes one VM of two attempts at once', async (scene, { rival }) => {
    const port = await scene.port('port');
    const spec: any = { ...(await scene.specOf('server', 'vm')), portIds: [port.id] };
    const attempt = async ({ servers }: ReturnType<typeof rival>) =>
      servers.complete(await servers.create(scene.bench.marker('vm'), spec, signal), spec, signal);
    const [one, other] = await Promise.all([rival(), rival()].map(attempt));
    expect(one).to.deep.equal(other);
    expect((await scene.shown('server', 'vm')).map(({ macs }) => macs)).to.deep.equal([[port.mac]]);
  });

  test('attaches disks to one VM at once', async (scene, { rival, vmOf }) => {
    const server = await scene.server('vm', { portIds: [] });
    const ids = idsOf(await Promise.all(['a', 'b', 'c'].map((uid) => scene.make('volume', uid))));
    await Promise.all(ids.map((id) => rival().servers.attachVolume(server.id, id, signal)));
    expect((await vmOf(server)).volumes.map(({ backing }) => backing.fileName)).to.have.members(ids);
  });

  test("keeps a rule to its group's VMs, and has none for fewer than two", async (scene, { vcsim, rival }) => {
    const { id: groupId } = await scene.make('group', 'group', { policy: 'anti-affinity' });
    const spec: any = { ...(await scene.specOf('server', 'vm')), portIds: [], groupId };
    const build = async (uid: string) => scene.bench.make(rival().servers, uid, spec);
    const listed = async () => (await inventory(vcsim)).rules.map(({ vm }) => vm.map(({ value }: any) => value).sort());

    const [a, b, c] = idsOf(await Promise.all(['a', 'b', 'c'].map(build)));
    const { rules } = await inventory(vcsim);
    expect(rules[0]).to.include({ enabled: true, mandatory: true });
    const info = await vcsim.govc('cluster.rule.ls', '-cluster', 'DC0_C0', '-l');
    expect(info).to.include('ClusterAntiAffinityRuleSpec');
    expect(await listed()).to.deep.equal([[a, b, c].sort()]);
    await scene.delete('server', a!, 'a');
    expect(await listed()).to.deep.equal([[b, c].sort()]);
    await scene.delete('server', b!, 'b');
    expect(await listed()).to.deep.equal([]);
  });
}
