import { expect } from 'chai';
import { inspect } from 'node:util';
import { vcd } from '../../../src/clients/vim/vcd/vcd.js';
import { build, parse } from '../../../src/clients/vim/vcd/xml.js';
import { orgNetwork, type Cloud } from '../../../src/sandbox/vcd/cloud.js';
import type { Interceptor, Reply, Request } from '../../../src/sandbox/vcd/vcd-sandbox.js';
import { Bench, refused, signal } from '../../contract/bench.js';
import { ODD_NAME, type Scene } from '../scene.js';
import { record } from './schemas.js';
import { creates, type VcdStandIn } from './stand-in.js';

/** Filled in before each test. */
export interface Stage {
  vim: VcdStandIn;
  cloud: Cloud;
  scene: Scene;
}

const error = (status: number, minor: string, message: string): Reply => ({
  status,
  body: `<Error xmlns="http://www.vmware.com/vcloud/v1.5" majorErrorCode="${status}" minorErrorCode="${minor}" message="${message}"/>`,
});

export function driverTests(stage: Stage): void {
  const vmOf = ({ id }: { id: string }) => stage.cloud.vms.get(id.slice(-36))!;

  /** Answers the next matching calls in the simulator's place. The result tells how many replies are left. */
  function answer(matches: (request: Request) => boolean, ...replies: Reply[]) {
    const interceptor: Interceptor = async (request, proceed) => (matches(request) && replies.shift()) || proceed();
    stage.vim.sandbox.interceptors.add(interceptor);
    return () => replies.length;
  }

  async function checkWith(accessInfo: object) {
    const { connection } = stage.vim;
    const bench = new Bench({ ...connection, accessInfo: { ...connection.accessInfo, ...accessInfo } }, {}, vcd);
    await bench.driver.check(signal).finally(() => bench.close());
  }

  it('takes the organisation from the user or from vim_project, and lists the VDCs for a wrong one', async () => {
    await checkWith({ vim_project: 'a-tenant-of-esc' });
    await checkWith({ username: 'vnfm' });
    await refused(checkWith({ username: 'vnfm', vim_project: undefined }), 'InvalidRequest', /accessInfo\.vim_project/);
    await refused(checkWith({ username: 'root@System' }), 'InvalidRequest', /system administrator/);
    await refused(checkWith({ vim_vdc: 'lab' }), 'VimResourceMissing', /no VDC lab\. .*one of: lab-vdc/);
  });

  it('refuses a VIM that is too old, or is something else, without sending the password', async () => {
    stage.vim.sandbox.interceptors.delete(record);
    const old = '<SupportedVersions><VersionInfo><Version>31.0</Version></VersionInfo></SupportedVersions>';
    answer(({ path }) => path === '/api/versions', { status: 200, body: old }, { status: 404, body: 'Not here' });
    await refused(checkWith({ password: 'wrong' }), 'VimError', /versions 31\.0/, /release 10\.0/);
    await refused(checkWith({ password: 'wrong' }), 'VimError', /interfaceInfo\.endpoint/);
    expect(stage.vim.refusedLogins()).to.equal(0);
  });

  it('expands no entity of a reply', async () => {
    const { vim, scene } = stage;
    await scene.driver.check(signal);
    vim.sandbox.interceptors.delete(record);
    const body = '<!DOCTYPE Vdc [<!ENTITY name "expanded">]><Vdc name="&name;"/>';
    answer(({ path }) => path.startsWith('/api/vdc/'), { status: 200, body });
    await refused(scene.driver.check(signal), 'VimError', /DTD/);
    expect((await parse('<a>&name; &amp;lt; &#x41;&#66;<![CDATA[&amp;]]></a>'))!.text).to.equal('&name; &lt; AB&amp;');
  });

  it('takes no document that breaks off', async () => {
    expect(await parse('<VApp><Children><Vm name="a"></Vm>')).to.equal(undefined);
  });

  it('reads any prefixes, and sends back members that it does not know', async () => {
    const namespaces = 'xmlns:v="http://www.vmware.com/vcloud/v1.5" xmlns:x="urn:example"';
    const read = (await parse(`<v:Item ${namespaces}><v:Name v:on="true">a</v:Name><x:New x:size="&lt;"/></v:Item>`))!;
    expect(read.one('Name')!.attributes).to.deep.equal({ 'vcloud:on': 'true' });
    expect(build(read)).to.include('="urn:example"').and.include(':size="&lt;"');
  });

  it('waits while the vApp is busy, and through failed polls, and passes on Retry-After', async () => {
    const { scene } = stage;
    const busy = error(400, 'BUSY_ENTITY', 'The entity is busy completing an operation.');
    const left = [
      answer(creates('group'), ...Array(6).fill(busy)),
      answer(({ path }) => path.startsWith('/api/task/'), { status: 503, body: '' }, { status: 502, body: '' }),
    ];
    const spec = { name: 'g', policy: 'affinity', soft: true } as const;
    await scene.driver.groups.create(scene.bench.marker('g'), spec, signal);
    expect(left.map((count) => count())).to.deep.equal([0, 0]);
    expect(await scene.shown('group', 'g')).to.have.length(1);

    answer(() => true, { status: 429, headers: { 'retry-after': '7' }, body: '' });
    expect((await refused(scene.driver.check(signal), 'Unavailable')).retryAfterSeconds).to.equal(7);
  });

  it('gives up on a task that never ends', async () => {
    const { vim, cloud } = stage;
    cloud.taskMs = 3_600_000;
    const bench = new Bench(vim.connection, { buildTimeoutSeconds: 0.1 }, vcd);
    await refused(bench.volume('v'), 'VimTimeout', /create the disk v/, /buildTimeoutSeconds/);
    await bench.close();
    cloud.disks.clear();
  });

  it('sizes a VM, chooses its card, sets its metadata, and gives its vApp no lease', async () => {
    const { scene } = stage;
    const { lookUp } = scene.driver;
    expect(await lookUp.image('images/cirros', signal)).to.include({ minDiskGiB: 1, cardModel: 'vmxnet3' });
    const flavourId = await lookUp.flavour({ vcpus: 3, memoryMiB: 1001, diskGiB: 20 }, signal);
    const metadata = { nw_card_model_0: 'e1000', vim_vm_name: ODD_NAME };
    const vm = vmOf(await scene.server('vm', { flavourId, metadata }));

    expect(vm).to.include({ cpus: 3, memoryMb: 1004, diskMb: 20_480, boots: 1 });
    expect(vm.nics[0]).to.include({ adapter: 'E1000', mode: 'MANUAL', network: 'mgmt' });
    expect(Object.fromEntries(vm.metadata)).to.deep.equal(metadata);
    expect(vm.vApp.leaseSeconds).to.equal(0);
  });

  it('replaces a VM that never got its user data, and boots none without', async () => {
    const { scene, vim, cloud } = stage;
    const wasLost = vim.loseNextReply('server');
    await scene.server('vm', { day0: { userData: Buffer.from('secret'), files: [] } });
    expect(wasLost()).to.equal(true);
    expect((await scene.shown('server', 'vm')).map(({ userData }) => userData)).to.deep.equal(['secret']);
    expect([...cloud.tasks.values()].filter(({ operation }) => operation === 'powerOn')).to.have.length(1);
  });

  it('refuses day-0 data that it cannot deliver, and quotes none that the VIM refuses', async () => {
    const { scene } = stage;
    const { checkDay0 } = scene.driver;
    await refused(checkDay0({ userData: Buffer.alloc(46_081), files: [] }, signal), 'InvalidRequest', /46080/);
    await refused(checkDay0({ files: [{ path: '/a', content: Buffer.alloc(1) }] }, signal), 'InvalidRequest', /\/a/);

    const userData = Buffer.from('top secret!');
    const encoded = userData.toString('base64');
    answer(({ body }) => body.includes(encoded), error(400, 'BAD_REQUEST', `Invalid value ${encoded}`));
    const problem = await refused(scene.server('vm', { day0: { userData, files: [] } }), 'VimError', /user data/);
    expect(inspect(problem, { depth: null })).not.to.include(encoded);
  });

  it('stops a guest that has no VMware Tools, starts and stops one that is suspended, and resets one that runs', async () => {
    const { scene } = stage;
    const { servers, lookUp } = scene.driver;
    const server = await scene.server('vm', { boot: { imageId: (await lookUp.image('appliance', signal)).id } });
    const vm = vmOf(server);
    await servers.reboot(server.id, signal);
    expect(vm.boots).to.equal(2);
    await servers.stop(server.id, signal);
    expect(vm).to.include({ status: 8, deployed: false });

    for (const [verb, status] of [
      ['stop', 8],
      ['start', 4],
    ] as const) {
      vm.status = 3;
      expect((await scene.list('server'))[0]).to.include({ running: false, unsettled: true });
      await servers[verb](server.id, signal);
      expect(vm.status).to.equal(status);
    }
  });

  it('keeps a rule for as long as its group has two VMs', async () => {
    const { scene, cloud } = stage;
    const rules = () =>
      [...cloud.rules.values()].map(({ polarity, mandatory, vms }) => [polarity, mandatory, vms.length]);
    const { id: groupId } = await scene.make('group', 'apart');
    const first = await scene.server('a', { groupId, portIds: [] });
    expect(rules()).to.deep.equal([]);
    await scene.server('b', { groupId, portIds: [] });
    expect(rules()).to.deep.equal([['Anti-Affinity', true, 2]]);
    await scene.delete('server', first.id, 'a');
    expect(rules()).to.deep.equal([]);
  });

  it('takes addresses from the pool around the gateway, until it is full', async () => {
    const { scene } = stage;
    const pools = [{ start: '127.70.0.8', end: '127.70.0.10' }];
    const subnets = [{ ipVersion: 4, cidr: '127.70.0.0/24', gateway: '127.70.0.9', pools }];
    const network = await scene.make('network', 'net', { subnets });
    const port = (uid: string, more = {}) => scene.port(uid, { networkId: network.id, ...more });
    const ports = [await port('a'), await port('b')];

    expect(ports.map(({ addresses }) => addresses[0].address)).to.deep.equal(['127.70.0.8', '127.70.0.10']);
    await refused(port('c'), 'VimError', /No more IP addresses/);
    await refused(port('c', { addresses: [{ address: '127.71.0.5' }] }), 'VimError', /not in a subnet/);
    await refused(port('c', { addresses: [{ address: '127.70.0.5' }], mac: ports[0].mac }), 'VimAddressInUse', /MAC/);
    await refused(scene.delete('network', network.id, 'net'), 'VimError', /in use by 2 ports/);
    expect(await scene.list('port')).to.have.length(2);
  });

  it('leaves a NIC to DHCP where the network has no static pool', async () => {
    const { scene, cloud } = stage;
    const network = orgNetwork(ODD_NAME, '127.30');
    network.scope.ranges = [];
    cloud.networks.set(network.id, network);
    const port = await scene.port('port', { networkId: (await scene.driver.lookUp.network(ODD_NAME, signal)).id });
    const { nics } = vmOf(await scene.server('vm', { portIds: [port.id] }));

    expect(port.addresses).to.deep.equal([]);
    expect(nics[0]).to.include({ mode: 'DHCP', network: ODD_NAME });
    nics[0]!.address = '127.30.0.9';
    expect((await scene.list('port'))[0].addresses).to.deep.equal([{ address: '127.30.0.9' }]);
  });

  it('deletes a network of a running VNF, whose vApp network goes later', async () => {
    const { scene } = stage;
    const [network, server] = [await scene.make('network', 'net'), await scene.server('vm')];
    await scene.delete('network', network.id, 'net');
    expect(await scene.list('network')).to.deep.equal([]);
    expect(vmOf(server).status).to.equal(4);
  });

  it('pages through disks, uses a storage profile, and reports the quota', async () => {
    const { scene, cloud } = stage;
    const { lookUp } = scene.driver;
    const volumeTypeId = await lookUp.volumeType('fast', signal);
    const made = await Promise.all([...'abcde'].map((uid) => scene.make('volume', uid, { volumeTypeId })));

    expect(await scene.list('volume')).to.have.deep.members(made);
    expect([...cloud.disks.values()].map(({ profile }) => profile.name)).to.deep.equal(Array(5).fill('fast'));
    expect(await lookUp.volume(`${scene.bench.owner}.e.e`, signal)).to.deep.equal(made[4]);
    await refused(lookUp.volumeType('gold', signal), 'VimResourceMissing', /standard, fast/);
    await refused(scene.make('volume', 'huge', { sizeGiB: 2000 }), 'VimQuotaExceeded', /storage quota/);
  });

  it('refuses DHCP on an internal network, and an eleventh NIC', () => {
    const refusal = (spec: object) => vcd.refuse!(spec as any)?.property;
    expect(refusal({ kind: 'network', subnets: [{ dhcp: true }] })).to.equal('l3_protocol_data.dhcp_enabled');
    expect(refusal({ kind: 'network', subnets: [{}] })).to.equal(undefined);
    expect(refusal({ kind: 'server', ports: Array(11) })).to.equal('virtual_binding');
    expect(refusal({ kind: 'server', ports: Array(10) })).to.equal(undefined);
  });
}
