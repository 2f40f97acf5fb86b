import { expect } from 'chai';
import { vsphere } from '../../../src/clients/vim/vsphere/vsphere.js';
import { idsOf, refused, signal } from '../../contract/bench.js';
import { ODD_NAME } from '../scene.js';
import { readCd } from './cd.js';
import type { Test } from './driver.test.js';
import { inventory } from './inventory.js';

/** What the driver's calls leave in vCenter, as govc sees it. */
export function mappingTests(test: Test): void {
  test('sizes and places a VM, and gives it only its own cards', async (scene, { vcsim, vmOf }) => {
    const flavourId = await scene.driver.lookUp.flavour({ vcpus: 3, memoryMiB: 1001, diskGiB: 25 }, signal);
    const port = await scene.port('port');
    const more = { name: 'n'.repeat(200) + ODD_NAME, flavourId, portIds: [port.id], metadata: { role: ODD_NAME } };
    const vm = await vmOf(await scene.server('vm', { ...more, host: 'DC0_C1_H2' }));

    expect(vm.config.hardware).to.include({ numCPU: 3, memoryMB: 1004 });
    expect(vm.disks.map(({ capacityInKB }) => capacityInKB)).to.deep.equal([25 * 2 ** 20]);
    expect(vm.cards).to.have.length(1);
    expect(vm.cards[0]).to.include({ macAddress: port.mac, addressType: 'manual' });
    expect(vm.cards[0].backing.port.portgroupKey).to.equal(port.networkId);
    expect(vm.config.annotation).to.include(`role: ${ODD_NAME}`);
    const [hosts, clusters] = await Promise.all([
      vcsim.collect('h', 'name'),
      vcsim.collect('c', 'name', 'resourcePool'),
    ]);
    expect(hosts.find(({ id }) => id === vm.runtime.host.value).name).to.equal('DC0_C1_H2');
    expect(clusters.find(({ resourcePool }) => resourcePool.value === vm.resourcePool.value).name).to.equal('DC0_C1');

    expect(await scene.driver.lookUp.zones(signal)).to.have.members(['DC0_C0', 'DC0_C1']);
    await refused(scene.server('x', { zone: 'DC0_C0', host: 'DC0_C1_H2' }), 'VimResourceMissing', /one of: DC0_C0_H0/);
    await refused(scene.server('x', { zone: 'az1' }), 'VimResourceMissing', /no cluster .* az1/);
    await refused(scene.server('x', { portIds: [port.id] }), 'VimError', /still in use/);
  });

  test('tells the guest its addresses, and leaves a network without a profile to DHCP', async (scene, { vmOf }) => {
    const subnets = [
      { ipVersion: 4, cidr: '127.72.0.0/24' },
      { ipVersion: 6, cidr: 'FD00:72:0::/64', pools: [{ start: 'fd00:72::10', end: 'fd00:72::20' }] },
    ];
    const inner = await scene.make('network', 'net', { subnets });
    const plain = await scene.driver.lookUp.network('VM Network', signal);
    const ports = [
      await scene.port('inner', { networkId: inner.id }),
      await scene.port('mgmt', { addresses: [{ address: '127.10.0.7' }] }),
      await scene.port('plain', { networkId: plain.id }),
    ];
    expect(await scene.list('port')).to.deep.equal(ports);
    const vm = await vmOf(await scene.server('vm', { name: 'web_0', portIds: idsOf(ports) }));

    const metadata = JSON.parse(Buffer.from(vm.settings['guestinfo.metadata'], 'base64').toString());
    expect(metadata['local-hostname']).to.equal('web-0');
    expect(metadata.network.ethernets).to.deep.equal({
      nic0: { match: { macaddress: ports[0].mac }, addresses: ['127.72.0.2/24', 'fd00:72::10/64'] },
      nic1: { match: { macaddress: ports[1].mac }, addresses: ['127.10.0.7/24'], gateway4: '127.10.0.1' },
      nic2: { match: { macaddress: ports[2].mac }, dhcp4: true },
    });
    expect(vm.cards[2].backing.deviceName).to.equal('VM Network');
    await refused(scene.port('x', { addresses: [{ address: '127.99.0.7' }] }), 'VimError', /127\.10\.0\.0\/24/);
    await refused(scene.port('x', { networkId: inner.id, mac: ports[1].mac }), 'VimAddressInUse');
  });

  test('puts day-0 files on a CD, though another worker finishes the VM', async (scene, { vcsim, vmOf, rival }) => {
    const files = [
      { path: '/iosxe_config.txt', content: Buffer.from('hostname é\n') },
      { path: `etc/a <b> & 'c'/big`, content: Buffer.from(Array.from({ length: 5000 }, (_, n) => n % 256)) },
      { path: '/etc/empty', content: Buffer.alloc(0) },
      ...Array.from({ length: 60 }, (_, n) => ({ path: `/many/${'x'.repeat(40)}${n}`, content: Buffer.from(`${n}`) })),
    ];
    const spec: any = { ...(await scene.specOf('server', ODD_NAME)), portIds: [] };
    const made = await scene.driver.servers.create(scene.bench.marker('vm'), { ...spec, day0: { files } }, signal);
    const vm = await vmOf(await rival().servers.complete(made, spec, signal));

    const path = `${vm.name}/day0.iso`;
    const drive = vm.devices.find(({ backing }) => backing?.fileName === `[LocalDS_0] ${path}`);
    expect(drive.connectable).to.include({ connected: true });
    expect(vm.settings).not.to.have.property('durable-vnfm.files');
    const expected = Object.fromEntries(files.map((file) => [file.path.replace(/^\/?/, '/'), file.content]));
    expect(readCd(await vcsim.download(path))).to.deep.equal(expected);
  });

  test('adds a controller when the first is full', async (scene, { vmOf }) => {
    const volumes = await Promise.all(Array.from({ length: 15 }, (_, n) => scene.make('volume', `v-${n}`)));
    const vm = await vmOf(await scene.server('vm', { portIds: [], dataVolumeIds: idsOf(volumes) }));
    expect(vm.volumes.map(({ backing }) => backing.fileName)).to.deep.equal(idsOf(volumes));
    expect(new Set(vm.disks.map((disk) => `${disk.controllerKey} ${disk.unitNumber}`)).size).to.equal(16);
    expect(new Set(vm.disks.map((disk) => disk.controllerKey)).size).to.equal(2);
    await refused(scene.delete('volume', volumes[0].id, 'v-0'), 'VimError', /still in use/);
  });

  test("uses another's disk, and leaves it", async (scene, { vcsim }) => {
    const { lookUp } = scene.driver;
    const id = '[LocalDS_0] theirs.vmdk';
    await refused(lookUp.volume(id, signal), 'VimResourceMissing', /theirs/);
    await vcsim.govc('datastore.disk.create', '-size', '1G', 'theirs.vmdk');
    const server = await scene.server('vm', { portIds: [], dataVolumeIds: [id] });
    expect(await lookUp.volume(id, signal)).to.deep.equal({ id, state: 'ready', serverId: server.id });
    await scene.delete('server', server.id, 'vm');
    await refused(scene.delete('volume', id, 'vm'), 'VimError', /marker/);
    expect(await lookUp.volume(id, signal)).to.deep.equal({ id, state: 'ready' });
  });

  test('takes the VLAN that a VNFD names, unless it is in use', async (scene, { vcsim, rival }) => {
    const provider = { networkType: 'vlan', physicalNetwork: 'DVS0', segmentationId: 165 };
    const { id } = await scene.make('network', 'net', { name: ODD_NAME, provider });
    const { config } = (await inventory(vcsim)).portGroups.find((group) => group.id === id);
    expect(config.defaultPortConfig.vlan).to.include({ vlanId: 165 });
    expect(await scene.driver.lookUp.network(ODD_NAME, signal)).to.include({ id, name: ODD_NAME });

    await refused(scene.make('network', 'x', { provider }), 'VimError', /VLAN 165 is in use/);
    await refused(scene.make('network', 'x', { mtu: 9000 }), 'VimError', /MTU of 9000/);
    const unranged = rival({ extra: {} }).networks.create(scene.bench.marker('x'), { name: 'x', subnets: [] }, signal);
    await refused(unranged, 'InvalidRequest', /extra\.vlanRange/);
    const setting = { connection: { id: 'vim', vimType: '' }, specs: [] };
    expect(vsphere.refuse!({ kind: 'network' } as any, setting)?.reason).to.include('extra.vlanRange');
  });

  test('knows its VM under a new name, and not a copy of it', async (scene, { vcsim, vmOf }) => {
    const server = await scene.server('vm', { portIds: [] });
    const marker = `durable-vnfm=${(await vmOf(server)).settings['durable-vnfm']}`;
    const copy = '/DC0/vm/durable-vnfm/copy';
    await vcsim.govc('object.rename', `VirtualMachine:${server.id}`, 'renamed');
    await vcsim.govc(
      ...['vm.clone', '-vm', '/DC0/vm/durable-vnfm/renamed', '-on=false', '-folder', '/DC0/vm/durable-vnfm'],
      ...['-pool', '/DC0/host/DC0_C0/Resources', 'copy'],
    );
    await vcsim.govc('vm.change', '-vm', copy, '-e', marker);

    expect(await scene.list('server')).to.deep.equal([server]);
    const { id } = (await inventory(vcsim)).vms.find(({ name }) => name === 'copy')!;
    await refused(scene.delete('server', id, 'vm'), 'VimError', /marker/);
    await vcsim.govc('vm.destroy', copy);
  });

  test('asks a guest with VMware Tools to shut down, and wakes a suspended VM', async (scene, { vcsim, proxy }) => {
    const { id } = await scene.server('vm', { portIds: [] });
    const vm = `VirtualMachine:${id}`;
    await vcsim.govc('vm.power', '-suspend', vm);
    expect((await scene.list('server'))[0]).to.include({ running: false, unsettled: true });
    await scene.driver.servers.start(id, signal);
    await vcsim.govc('vm.change', '-vm', vm, '-e', 'SET.guest.toolsRunningStatus=guestToolsRunning');

    const before = proxy.calls.length;
    await scene.driver.servers.stop(id, signal);
    const methods = proxy.calls.slice(before).map(({ method }) => method);
    expect(methods).to.include('ShutdownGuest').and.not.include('PowerOffVM_Task');
    expect((await scene.list('server'))[0]).to.deep.equal({ id, uid: 'vm', state: 'ready', running: false });
  });
}
