import { expect } from 'chai';
import { idsOf, refused, signal } from './bench.js';
import type { Stage } from './contract.js';

export function serverContract(stage: Stage): void {
  const shown = async (id: string) => (await stage.cloud.call('compute', 'GET', `/servers/${id}`)).server;
  const sharedPort = async (uid: string) =>
    stage.bench.port(uid, (await stage.bench.driver.lookUp.network('mgmt', signal)).id);

  it('builds a marked server on its port and volume, which outlive it', async () => {
    const { bench } = stage;
    const { servers, ports, volumes } = bench.driver;
    const [port, volume] = await Promise.all([sharedPort('port'), bench.volume('volume')]);
    const server = await bench.server('vm', { portIds: [port.id], dataVolumeIds: [volume.id], zone: 'az2' });

    expect(server).to.deep.equal({ id: server.id, uid: 'vm', state: 'ready', running: true });
    expect(await shown(server.id)).to.deep.include({
      name: 'vm',
      status: 'ACTIVE',
      'OS-EXT-AZ:availability_zone': 'az2',
      metadata: { 'durable-vnfm': `durable-vnfm:${bench.owner}:vm` },
    });
    expect(await servers.find(bench.marker('vm'), signal)).to.deep.equal([server]);
    expect(await servers.find(bench.marker('v'), signal)).to.deep.equal([]);
    expect(await servers.list(bench.owner, signal)).to.deep.equal([server]);
    expect(await ports.list(bench.owner, signal)).to.deep.equal([{ ...port, serverId: server.id }]);
    expect(await volumes.list(bench.owner, signal)).to.deep.equal([{ ...volume, serverId: server.id }]);
    await refused(bench.server('thief', { portIds: [port.id] }), 'VimError', /still in use/);
    await refused(servers.delete(server.id, bench.marker('v'), signal), 'VimError', /does not carry the marker/);

    await servers.delete(server.id, bench.marker('vm'), signal);
    await servers.delete(server.id, bench.marker('vm'), signal);

    expect(await servers.list(bench.owner, signal)).to.deep.equal([]);
    expect(await ports.list(bench.owner, signal)).to.deep.equal([port]);
    expect(idsOf(await volumes.list(bench.owner, signal))).to.deep.equal([volume.id]);
    await refused(servers.start(server.id, signal), 'VimError', /no longer exists/);
  });

  it('boots from a volume', async () => {
    const { bench } = stage;
    const { id: imageId } = await bench.driver.lookUp.image('cirros', signal);
    const volume = await bench.make(bench.driver.volumes, 'root', { name: 'root', sizeGiB: 1, imageId });
    const server = await shown((await bench.server('vm', { boot: { volumeId: volume.id } })).id);

    expect(server).to.include({ status: 'ACTIVE', image: '' });
    expect(idsOf(server['os-extended-volumes:volumes_attached'])).to.deep.equal([volume.id]);
  });

  it('boots with volumes on named buses', async () => {
    const { bench } = stage;
    const { id: imageId } = await bench.driver.lookUp.image('cirros', signal);
    const [root, data] = await Promise.all([
      bench.make(bench.driver.volumes, 'root', { name: 'root', sizeGiB: 1, imageId }),
      bench.volume('data'),
    ]);
    await refused(
      bench.server('bad', { dataVolumeIds: [data.id], buses: { [data.id]: 'tram' } }),
      'VimError',
      /no disk bus tram/,
    );

    const buses = { [root.id]: 'ide', [data.id]: 'scsi' };
    const { id } = await bench.server('vm', { boot: { volumeId: root.id }, dataVolumeIds: [data.id], buses });
    expect(idsOf((await shown(id))['os-extended-volumes:volumes_attached'])).to.have.members([root.id, data.id]);
  });

  it("refuses another server's volume, and leaves the volumes before it free", async () => {
    const { bench, cloud } = stage;
    const [free, taken] = await Promise.all([bench.volume('free'), bench.volume('taken')]);
    await bench.server('holder', { dataVolumeIds: [taken.id] });
    await refused(bench.server('vm', { dataVolumeIds: [free.id, taken.id] }), 'VimError', /which is in-use/);
    expect((await cloud.call('volume', 'GET', `/volumes/${free.id}`)).volume.status).to.equal('available');
  });

  it('tells servers of one name apart, and lets no metadata replace the marker', async () => {
    const { bench } = stage;
    const { servers } = bench.driver;
    const name = 'Router (a+b) [1]_*.x';
    const metadata = { role: 'edge', 'durable-vnfm': `durable-vnfm:${bench.owner}:b` };
    const [a, b] = await Promise.all([bench.server('a', { name, metadata }), bench.server('b', { name })]);

    expect(await shown(a.id)).to.deep.include({
      name,
      metadata: { role: 'edge', 'durable-vnfm': `durable-vnfm:${bench.owner}:a` },
    });
    expect(await servers.find(bench.marker('b'), signal)).to.deep.equal([b]);
    await servers.delete(b.id, bench.marker('b'), signal);
    expect(await servers.list(bench.owner, signal)).to.deep.equal([a]);
  });

  it('tells a member that naming a host needs the admin role', async () => {
    await refused(
      stage.bench.server('vm', { host: 'compute2' }),
      'VimForbidden',
      /host of a server needs the admin role/,
    );
  });

  it('puts a server on the host that an administrator names, with or without a zone', async function () {
    const { bench, cloud } = await stage.admin(this);
    for (const place of [{ host: 'compute2' }, { host: 'compute1', zone: 'az1' }]) {
      const { id } = await bench.server(place.host, place);
      const { server } = await cloud.call('compute', 'GET', `/servers/${id}`);
      expect(server).to.include({ 'OS-EXT-SRV-ATTR:host': place.host });
    }
    await refused(bench.server('lost', { host: 'compute9' }), 'VimError', /No valid host/);
  });

  it('boots on a network that was to have no subnet', async () => {
    const { bench } = stage;
    const network = await bench.network('net');
    const port = await bench.port('port', network.id);
    const server = await bench.server('vm', { portIds: [port.id] });

    expect(await bench.driver.lookUp.port(port.id, signal)).to.include({ serverId: server.id });
    const { subnets } = await bench.driver.lookUp.network(network.id, signal);
    expect(subnets.map(({ id, ...subnet }) => subnet)).to.deep.equal([
      { name: 'net-placeholder', ipVersion: 4, cidr: '169.254.0.0/17' },
    ]);
  });

  it("asks for a subnet where Nova will not boot on another's network that has none", async () => {
    const { bench, cloud } = stage;
    const port = await bench.port('port', (await cloud.createNetwork(`bare-${bench.owner}`)).id);
    expect(port.addresses).to.deep.equal([]);
    await refused(bench.server('vm', { portIds: [port.id] }), 'VimError', /requires a FixedIP/, /Add a subnet/);
  });

  it('L9: returns from stop, start and reboot only once the VIM shows the result', async () => {
    const { bench } = stage;
    const { servers } = bench.driver;
    const { id } = await bench.server('vm');
    const steps = [
      ['start', 'ACTIVE'],
      ['stop', 'SHUTOFF'],
      ['stop', 'SHUTOFF'],
      ['reboot', 'ACTIVE'],
      ['stop', 'SHUTOFF'],
      ['start', 'ACTIVE'],
    ] as const;
    for (const [verb, status] of steps) {
      await servers[verb](id, signal);
      expect(await shown(id), verb).to.include({ status, 'OS-EXT-STS:task_state': null });
      expect((await servers.list(bench.owner, signal))[0]).to.include({ state: 'ready', running: status === 'ACTIVE' });
    }
  });

  it('keeps a hard group apart until hosts run out, and then reports the broken server', async () => {
    const { bench, cloud } = stage;
    const { groups, servers } = bench.driver;
    const group = await bench.make(groups, 'group', { name: 'apart', policy: 'anti-affinity', soft: false });
    const { server_group } = await cloud.call('compute', 'GET', `/os-server-groups/${group.id}`);
    expect(server_group).to.deep.include({
      name: `apart durable-vnfm:${bench.owner}:group`,
      policies: ['anti-affinity'],
    });
    expect(await groups.find(bench.marker('group'), signal)).to.deep.equal([group]);
    await refused(groups.delete(group.id, bench.marker('other'), signal), 'VimError', /does not carry the marker/);

    const first = await bench.server('vm-1', { groupId: group.id });
    const second = await bench.server('vm-2', { groupId: group.id });
    expect((await shown(first.id)).hostId).not.to.equal((await shown(second.id)).hostId);

    await refused(bench.server('vm-3', { groupId: group.id }), 'VimError', /No valid host/, /affinity/);
    const [broken] = await servers.find(bench.marker('vm-3'), signal);
    expect(broken).to.include({ state: 'broken', running: false });
    await refused(servers.reboot(broken!.id, signal), 'VimError', /409/);
  });

  it('builds more servers than there are hosts in a soft group', async () => {
    const { bench } = stage;
    const spec = { name: 'n'.repeat(255), policy: 'anti-affinity', soft: true } as const;
    const { id: groupId } = await bench.make(bench.driver.groups, 'group', spec);
    const built = await Promise.all(['a', 'b', 'c'].map((uid) => bench.server(uid, { groupId })));
    expect(built.map(({ running }) => running)).to.deep.equal([true, true, true]);
  });

  it('deletes a server that is still being built, and then its volume', async () => {
    const { bench } = stage;
    const { servers, volumes } = bench.driver;
    const volume = await bench.volume('volume');
    const spec = await bench.serverSpec('vm', { dataVolumeIds: [volume.id] });
    const item = await servers.create(bench.marker('vm'), spec, signal);
    expect(idsOf(await servers.find(bench.marker('vm'), signal))).to.deep.equal([item.id]);

    await servers.delete(item.id, bench.marker('vm'), signal);
    await volumes.delete(volume.id, bench.marker('volume'), signal);

    expect(await volumes.list(bench.owner, signal)).to.deep.equal([]);
    await refused(servers.complete(item, spec, signal), 'VimError', /was deleted/);
  });

  it('refuses a server whose flavour, image, zone or port is missing', async () => {
    const id = '00000000-0000-4000-8000-000000000000';
    for (const wrong of [{ flavourId: 'none' }, { boot: { imageId: id } }, { zone: 'nova' }, { portIds: [id] }]) {
      await refused(stage.bench.server('vm', wrong), 'VimResourceMissing');
    }
  });
}
