import { expect } from 'chai';
import { csp } from '../../../src/clients/vim/csp/csp.js';
import { idsOf, refused, signal } from '../../contract/bench.js';
import { Scene } from '../scene.js';
import { startStandIn } from './stand-in.js';

describe('The CSP driver', () => {
  let sandbox: Awaited<ReturnType<typeof startStandIn>>['sandbox'];
  let scene: Scene;
  const day0 = { files: [{ path: 'day0.iso', content: Buffer.from([0, 255, 13, 10, 45, 45]) }] };

  beforeEach(async () => {
    const vim = await startStandIn();
    sandbox = vim.sandbox;
    scene = new Scene(vim);
  });
  afterEach(() => Promise.all([scene.bench.close(), sandbox.close()]));

  /** Answers the next `times` calls that match with this status, and does not do them. */
  function refuse(call: RegExp, status: number, times = 1) {
    sandbox.settings.hook = async ({ method, path }, work) =>
      call.test(`${method} ${path}`) && times-- > 0 ? { status } : work();
  }

  it('sends the size, and vNICs on a pNIC, a VLAN, SR-IOV and an inner network', async () => {
    const provider = { networkType: 'vlan', physicalNetwork: 'enp7s0f0', segmentationId: 77 };
    const ports = [
      await scene.port('plain'),
      await scene.port('sriov', { networkId: await scene.seeded(1), vnicType: 'direct' }),
      await scene.port('provider', { networkId: (await scene.make('network', 'outer', { provider })).id }),
      await scene.port('inner', { networkId: (await scene.make('network', 'inner')).id }),
    ];
    const flavourId = await scene.driver.lookUp.flavour({ vcpus: 4, memoryMiB: 8192, diskGiB: 50 }, signal);
    const service = sandbox.host.service((await scene.server('vm', { flavourId, portIds: idsOf(ports) })).id);

    expect(service).to.include({ numcpu: 4, memory: 8192, disk_size: 50, iso_name: 'cirros.qcow2' });
    expect(service.vnics.vnic.map(({ nic, type, vlan }) => [nic, type, vlan])).to.deep.equal([
      [0, 'access', undefined],
      [1, 'passthrough', 510],
      [2, 'access', 77],
      [3, 'access', undefined],
    ]);
    expect(service.vnics.vnic.map((vnic) => vnic.network_name).join()).to.match(/^enp1s0f0,(enp7s0f0,){2}v\w{14}$/);
  });

  it('reads the names of releases before 2.4, which have no prefix', async () => {
    sandbox.settings.prefixes = false;
    const { id } = await scene.server('vm');
    expect(idsOf(await scene.list('server'))).to.deep.equal([id]);
  });

  it('uploads one day-0 file byte for byte, logs out, and refuses a second', async () => {
    const service = sandbox.host.service((await scene.server('vm', { day0 })).id);
    expect(service['day0-dest-filename']).to.equal('day0.iso');
    expect(sandbox.host.files.get(service.day0_filename!)).to.deep.equal(day0.files[0]!.content);
    expect(sandbox.sessions.size).to.equal(0);
    await refused(
      scene.driver.checkDay0({ ...day0, userData: Buffer.from('x') }, signal),
      'InvalidRequest',
      /one day-0/,
    );
  });

  it('shows the day-0 file of a service that was never made, so that it is deleted', async () => {
    sandbox.host.cpus = 0;
    await refused(scene.server('vm', { day0 }), 'VimError', /Not enough CPUs/);
    expect((await scene.list('server'))[0]).to.include({ uid: 'vm', state: 'broken' });
    await scene.clear();
    expect([...sandbox.host.files.keys()]).to.deep.equal(['cirros.qcow2']);
  });

  it('empties a day-0 file that the host will not delete', async () => {
    const { id } = await scene.server('vm', { day0 });
    refuse(/delete_image/, 404);
    await scene.delete('server', id, 'vm');
    expect(sandbox.host.files.get(`${id}.day0`)?.toString()).to.equal('\n');
  });

  it('takes 409 as "busy" unless the service is there', async () => {
    const spec = { ...(await scene.specOf('server', 'vm')), portIds: [] } as any;
    const create = () => scene.driver.servers.create(scene.bench.marker('vm'), spec, signal);
    refuse(/POST .*services$/, 409);
    await refused(create(), 'Unavailable', /busy/);
    expect((await create()).id).to.equal((await create()).id);
    expect(sandbox.host.services.size).to.equal(1);
  });

  it('puts a new vNIC in the old one’s place, and switches the VM on again after a failed attempt', async () => {
    const inner = await scene.port('inner', { networkId: (await scene.make('network', 'net')).id });
    const [old, fresh] = [await scene.port('old'), await scene.port('new', { networkId: await scene.seeded(1) })];
    const { id } = await scene.server('vm', { portIds: [old.id, inner.id] });
    refuse(/DELETE .*vnics/, 503);
    await refused(scene.driver.servers.detachPort(id, old.id, signal), 'Unavailable');

    await scene.driver.servers.detachPort(id, old.id, signal);
    await scene.driver.servers.attachPort(id, fresh.id, signal);

    expect(sandbox.host.service(id).power).to.equal('on');
    expect(sandbox.host.service(id).vnics.vnic[0]).to.include({ nic: 0, network_name: 'enp7s0f0', vlan: 510 });
  });

  it('stops sending a password that has been changed on the host', async () => {
    await scene.driver.check(signal);
    sandbox.settings.password = 'another';
    for (let round = 0; round < 3; round++) await refused(scene.driver.check(signal), 'VimLoginFailed');
    expect(sandbox.refusedLogins()).to.equal(1);
  });

  it('refuses a VLAN, an address, a vnic_type and a provider network that cannot be', async () => {
    await refused(scene.driver.lookUp.network('enp1s0f0:5000', signal), 'VimResourceMissing', /1 to 4094/);
    const networkId = (await scene.make('network', 'net')).id;
    await refused(scene.port('p', { networkId, addresses: [{ address: '127.9.0.1' }] }), 'VimError', /127\.70\.0\.0/);
    expect(csp.refuse!({ kind: 'port', vnicType: 'macvtap' } as any)).to.include({ property: 'vnic_type' });
    for (const provider of [{ networkType: 'vlan', physicalNetwork: 'p' }, { networkType: 'flat' }]) {
      expect(csp.refuse!({ kind: 'network', provider } as any)).to.include({ property: 'l2_protocol_data' });
    }
  });
});
