import { expect } from 'chai';
import { extensionTests } from '../contract/extensions.js';
import { INSTANCES } from '../support/client.js';
import type { Listed } from '../support/cloud.js';
import { LICENCE, ROUTER, routerNetwork, routerPackage, routerRequest, routerSketch } from '../support/router.js';
import { useStack } from '../support/stack.js';
import { countsOf, expectNothingLeft, expectRecordEqualsVim, heldBy } from '../support/truth.js';

describe('a vendor’s extensions', () => {
  const stack = useStack();
  let network: Listed;
  before(async () => {
    await stack.api.onboard(await routerPackage());
    network = await routerNetwork(stack.cloud, 'provider');
    await stack.cloud.createSecurityGroup('operators');
  });

  const request = (inputs?: object, more?: object) =>
    routerRequest(stack.sandbox.connection, 'provider', 'operators', inputs, more);
  const held = (id: string) => heldBy(stack.cloud, id);
  const server = async (id: string, name: string) => (await held(id)).servers.find((one) => one.name === name)!;
  const given = async (id: string, name: string) => {
    const { files, ...rest } = stack.sandbox.givenTo((await server(id, name)).id);
    return { ...rest, files: Object.fromEntries(files.map(({ path, content }) => [path, content])) };
  };
  const scale = (type: string, additionalParams?: object) => ({ type, aspectId: 'cards', additionalParams });
  const deployed: string[] = [];
  async function deploy(inputs?: object, more?: object, state?: string, vnfdId = ROUTER) {
    const id = await stack.api.create(vnfdId, { vnfInstanceName: 'r' });
    const occurrence = await stack.api.run(id, 'instantiate', request(inputs, more), state);
    if (state === undefined) deployed.push(id);
    return { id, occurrence };
  }
  afterEach(async () => {
    for (const id of deployed.splice(0)) {
      await stack.api.terminate(id);
      await expectNothingLeft(stack.cloud, id);
    }
    expect(await stack.db.collection('day0').countDocuments()).to.equal(0);
  });

  describe('read back', () => {
    extensionTests(stack, () => ({ member: stack.sandbox.connection, admin: stack.sandbox.adminConnection }));
  });

  it('renders day-0 data for each VM, again on scale-out and heal, and stores it only sealed', async () => {
    const { api, db } = stack;
    const { id } = await deploy();
    const { ports, volumes } = await held(id);
    const fabric = ports.find(({ name }) => name === 'r-control-0-control_fabric')!;
    const control = await given(id, 'router');
    expect(String(control.userData)).to.include('hostname: edge\npassword: p$HOST#<&amp;>\n');
    expect(control.files).to.deep.equal({
      'etc/router.cfg': Buffer.from(
        `mgmt 127.62.0.10 255.255.255.0 127.62.0.1 STATIC\nfabric ${fabric.fixed_ips[0].ip_address}/24 ${fabric.mac_address} DHCP\n`,
      ),
      'licence.bin': LICENCE,
    });
    const buses = volumes.map((volume) => [volume.name, control.buses[volume.id]]);
    expect(Object.fromEntries(buses)).to.deep.equal({
      'r-control-0-control_boot': 'ide',
      'r-control-0-control_log': 'scsi',
      'r-card-0-card_data': undefined,
    });

    const card = async (name: string) => String((await given(id, name)).userData);
    await api.run(id, 'scale', scale('SCALE_OUT', { HOST: 'core' }));
    expect([await card('line-card'), await card('line-card-1')]).to.deep.equal([
      'address 127.62.0.21 of edge',
      'address 127.62.0.22 of core',
    ]);

    // The control VM would only be rebooted, but its day-0 data has changed since it was built.
    await api.run(id, 'heal', {});
    const healed = await server(id, 'router');
    expect(String((await given(id, 'router')).userData)).to.include('hostname: core');
    expect(await card('line-card')).to.equal('address 127.62.0.21 of core');
    await api.run(id, 'heal', {});
    expect((await server(id, 'router')).id).to.equal(healed.id);

    expect(await db.collection('day0').countDocuments()).to.equal(2);
    const documents = await Promise.all((await db.collections()).map((collection) => collection.find().toArray()));
    expect(JSON.stringify([documents, api.seen, stack.logs])).not.to.include('p$HOST');
  });

  it('rebuilds each VM with the day-0 data that it had when a termination is rolled back', async () => {
    const { api, sandbox, cloud } = stack;
    const { id } = await deploy();
    const before = [await countsOf(cloud, id), (await given(id, 'router')).files];
    sandbox.addFault({ kind: 'error', status: 403, method: 'DELETE', path: '/volumes' });
    const failed = await api.run(
      id,
      'terminate',
      { terminationType: 'FORCEFUL', additionalParams: { HOST: 'other' } },
      'FAILED_TEMP',
    );
    sandbox.clearFaults();
    await api.decide(failed.id, 'rollback');
    await expectRecordEqualsVim(api, cloud, id);
    expect([await countsOf(cloud, id), (await given(id, 'router')).files]).to.deep.equal(before);
  });

  it('refuses to outgrow an address pool, takes a longer list, and reuses what scaling in returned', async () => {
    const { api } = stack;
    const { id } = await deploy({ CARD_IPS: '127.62.0.21' });
    const addresses = async () =>
      (await held(id)).ports
        .filter(({ name }) => name.endsWith('card_mgmt'))
        .map((port) => port.fixed_ips[0].ip_address)
        .sort();
    const detail = await api.refused(422, 'POST', `${INSTANCES}/${id}/scale`, scale('SCALE_OUT'));
    expect(detail).to.include('none free for port card-1/card_mgmt').and.include('static_ip_address_pool');

    await api.run(id, 'scale', scale('SCALE_OUT', { CARD_IPS: '127.62.0.30' }));
    expect(await addresses()).to.deep.equal(['127.62.0.21', '127.62.0.30']);
    await api.run(id, 'scale', scale('SCALE_IN'));
    await api.run(id, 'scale', scale('SCALE_OUT'));
    expect(await addresses()).to.deep.equal(['127.62.0.21', '127.62.0.30']);
  });

  it('has the targets of a virtual address follow it, with their own addresses and VMs', async () => {
    const { api, cloud } = stack;
    const { id } = await deploy();
    const target = async () => (await held(id)).ports.find(({ name }) => name === 'r-card-0-card_mgmt')!;
    const before = await target();
    const ipAddresses = [{ type: 'IPV4', fixedAddresses: ['127.62.0.99'] }];
    const extCps = [{ cpdId: 'floating', cpConfig: [{ cpProtocolData: [{ ipOverEthernet: { ipAddresses } }] }] }];
    await api.run(id, 'change_ext_conn', { extVirtualLinks: [{ id: 'outside', resourceId: network.id, extCps }] });
    await expectRecordEqualsVim(api, cloud, id);
    const { fixed_ips, mac_address, device_id } = before;
    expect(await target()).to.deep.include({ fixed_ips, mac_address, device_id });
    expect((await target()).allowed_address_pairs.map((pair: any) => pair.ip_address)).to.deep.equal(['127.62.0.99']);
  });

  it('keeps a virtual address off the addresses that its targets are to get', async () => {
    await stack.cloud.createNetwork('tight', ['127.63.0.0/29']);
    const extVirtualLinks = [
      { id: 'outside', resourceId: 'tight', extCps: [{ cpdId: 'control_mgmt' }, { cpdId: 'card_mgmt' }] },
    ];
    const { id } = await deploy({ MGMT_IP: '127.63.0.2', CARD_IPS: '127.63.0.3' }, { extVirtualLinks });
    const ports = (await held(id)).ports.filter(({ name }) => name === 'r-floating');
    expect(ports.map((port) => port.fixed_ips[0].ip_address))
      .to.have.length(1)
      .and.not.include.members(['127.63.0.2']);
  });

  it('boots from the caller’s volume, keeps it through a heal, and never deletes it', async () => {
    const { api, cloud } = stack;
    const volume = await cloud.createVolume('golden', {
      imageRef: (await cloud.call('image', 'GET', '/images')).images[0].id,
    });
    const extManagedVolumes = [{ virtualStorageDescId: 'control_boot', resourceId: 'golden' }];
    const { id, occurrence } = await deploy({}, { extManagedVolumes });
    const grant = await api.get(occurrence._links.grant.href);
    expect(JSON.stringify(grant.addResources)).to.include('control_log').and.not.include('control_boot');

    const other = await deploy({ MGMT_IP: '127.62.0.11' }, { extManagedVolumes }, 'ROLLED_BACK');
    expect(other.occurrence.error.detail).to.match(/Volume control_boot: golden is in use by server/);
    const healed = await api.run(id, 'heal', { healScript: 'REDEPLOY_ONLY' });
    expect(healed.warnings).to.equal(undefined);
    await expectRecordEqualsVim(api, cloud, id, { borrowed: [volume.id] });
    await api.terminate(deployed.pop()!);
    expect((await cloud.inventory()).volumes.map(({ name, status }) => [name, status])).to.deep.equal([
      ['golden', 'available'],
    ]);
  });

  const REFUSALS: [string, object, object, RegExp][] = [
    ['a security group that the VIM lacks', { GROUP: 'nobody' }, {}, /Connection point control_mgmt: .*nobody/],
    [
      'a static address outside its network',
      { MGMT_IP: '127.99.0.1' },
      {},
      /control_mgmt: Network provider has no IPV4 subnet that holds 127.99.0.1/,
    ],
    [
      'a pool for another network',
      { POOL_NETWORK: 'elsewhere' },
      {},
      /pool of VDU card is for network "elsewhere".*outside.*provider/,
    ],
    ['a strict zone that the VIM lacks', { ZONE: 'az9' }, {}, /no usable zone "az9".*placement_target/],
    ['user data that Nova would not take', { HOST: 'x'.repeat(60_000) }, {}, /VDU control: .*user data/],
    [
      'a volume that the VIM lacks',
      {},
      { extManagedVolumes: [{ virtualStorageDescId: 'control_log', resourceId: 'lost' }] },
      /control_log: .*lost/,
    ],
  ];
  for (const [title, inputs, more, message] of REFUSALS) {
    it(`names ${title} before it creates anything`, async () => {
      const { id, occurrence } = await deploy(inputs, more, 'ROLLED_BACK');
      expect(occurrence.error.detail).to.match(message);
      await expectNothingLeft(stack.cloud, id);
    });
  }

  it('names a template that cannot finish before it creates anything', async () => {
    const files = { 'Files/router.cfg': '#foreach($a in [1..9999])#foreach($b in [1..9999])$a#end#end' };
    await stack.api.onboard(await routerPackage(routerSketch(), 'endless', files));
    const { id, occurrence } = await deploy({}, {}, 'ROLLED_BACK', 'endless');
    expect(occurrence.error.detail).to.include('VDU control: The day-0 template Files/router.cfg fails. Line 1');
    await expectNothingLeft(stack.cloud, id);
  });

  it('answers 422 to missing inputs, to an unknown volume, and to one volume for two uses', async () => {
    const path = `${INSTANCES}/${await stack.api.create(ROUTER)}/instantiate`;
    const refused = (more: object) => stack.api.refused(422, 'POST', path, { ...request(), ...more });
    const volumes = (...ids: string[]) => ({
      extManagedVolumes: ids.map((id) => ({ virtualStorageDescId: id, resourceId: 'v' })),
    });
    expect(await refused({ additionalParams: { ADMIN_PASWORD: 'x' } }))
      .to.include('GROUP')
      .and.include('ADMIN_PASWORD');
    expect(await refused(volumes('control_logs'))).to.include('Use one of: control_boot, control_log');
    expect(await refused(volumes('control_log', 'control_boot'))).to.include(
      'Volume v is named for control-0/control_boot and',
    );
  });

  it('warns of a misspelt input, of a loose zone that is not there, and of a card that the image does not give', async () => {
    const sketch: any = routerSketch();
    sketch.nodes.control.properties.placement_enforcement = 'loose';
    sketch.nodes.control_fabric.properties.nw_card_model = 'e1000';
    await stack.api.onboard(await routerPackage(sketch, 'loose'));
    const { occurrence } = await deploy({ ZONE: 'az9', VM_NAEM: 'x' }, {}, undefined, 'loose');
    expect(occurrence.warnings).to.have.length(3);
    expect(occurrence.warnings.join())
      .to.include('VM_NAME')
      .and.include('"az9"')
      .and.include('e1000, and its image gives it virtio');
  });

  it('describes a deployment as XML, escaped and with its secrets masked', async () => {
    const { api } = stack;
    const path = (id: string) => `/vnflcm/v1/ext/vnfinstances/${id}/deployment`;
    expect(await api.refused(409, 'GET', path(await api.create(ROUTER)))).to.include('Instantiate it first');
    const { id } = await deploy({ HOST: '<a href="x">&nbsp;&amp;]]>\u0001', NOTE: 'use p$HOST#<&amp;> to log in' });
    await api.run(id, 'scale', scale('SCALE_OUT', { VM_NAME: 'later' }));

    const { text, headers } = await api.expect(200, 'GET', path(id), undefined, { 'content-type': 'application/xml' });
    expect(headers.get('content-type')).to.match(/^application\/xml/);
    expect((await api.expect(200, 'GET', path(id).replace('vnfinstances', 'vnf_instances'))).text).to.equal(text);
    expect(text.replace(/>\s+</g, '><'))
      .to.include('<esc_datamodel xmlns="http://www.cisco.com/esc/esc"><tenants><tenant><name>vnfm</name>')
      .and.include('<name>HOST</name><val>&lt;a href=&quot;x&quot;&gt;&amp;nbsp;&amp;amp;]]&gt;\uFFFD</val>')
      .and.include('<name>LOGIN</name><val>********</val>')
      .and.include('<name>NTP</name><val>127.60.0.1</val><val>127.60.0.2</val>')
      .and.include('<name>NOTE</name><value>use ******** to log in</value>')
      .and.include('<name>VM_NAME</name><value>later</value>')
      .and.include('<dst>licence.bin</dst><file>Files/licence.bin</file>')
      .and.include('<nicid>0</nicid><vim_interface_name>router-mgmt</vim_interface_name><network>provider</network>')
      .and.include('<min_active>1</min_active><max_active>3</max_active><active>2</active>')
      .and.not.include('p$HOST')
      .and.not.include(stack.sandbox.connection.accessInfo.password);
  });
});
