import { expect } from 'chai';
import type { NetworkSpec, PortSpec } from '../../src/clients/vim/driver.js';
import { idsOf, refused, signal } from './bench.js';
import type { Stage } from './contract.js';

export function networkContract(stage: Stage): void {
  const createPort = (uid: string, networkId: string, more: Partial<PortSpec> = {}) =>
    stage.bench.driver.ports.create(stage.bench.marker(uid), { name: uid, networkId, addresses: [], ...more }, signal);

  it('creates a marked network, and adds its subnets once however often it is completed', async () => {
    const { bench, cloud } = stage;
    const { networks } = bench.driver;
    const pools = [{ start: '10.61.0.10', end: '10.61.0.20' }];
    const spec: NetworkSpec = {
      name: 'inner',
      mtu: 1400,
      subnets: [
        { ipVersion: 4, cidr: '127.61.0.0/24' },
        { ipVersion: 4, cidr: '10.61.0.0/24', gateway: '10.61.0.254', pools },
        { ipVersion: 6, cidr: 'FD00:61:0::/64', ipv6AddressMode: 'slaac' },
      ],
    };
    const item = await networks.create(bench.marker('net'), spec, signal);
    await networks.complete(item, { ...spec, subnets: spec.subnets.slice(0, 1) }, signal);
    await networks.complete(item, spec, signal);
    expect(await networks.complete(item, spec, signal)).to.deep.equal({ id: item.id, uid: 'net', state: 'ready' });

    const { network } = await cloud.call('network', 'GET', `/networks/${item.id}`);
    expect(network).to.include({ name: 'inner', mtu: 1400, description: `durable-vnfm:${bench.owner}:net` });
    const { subnets } = await cloud.call('network', 'GET', `/subnets?network_id=${item.id}`);
    const named = (index: number) => subnets.find(({ name }: any) => name === `inner-subnet-${index}`);
    expect(subnets).to.have.length(3);
    expect(named(0)).to.include({ enable_dhcp: false, gateway_ip: '127.61.0.1' });
    expect(named(1)).to.deep.include({ enable_dhcp: true, gateway_ip: '10.61.0.254', allocation_pools: pools });
    expect(named(2)).to.include({ cidr: 'fd00:61::/64', ipv6_address_mode: 'slaac' });

    const port = await createPort('port', item.id, { mac: 'fa:16:3e:00:61:01' });
    expect(port.addresses.map(({ address }) => address)).to.include('fd00:61::f816:3eff:fe00:6101');
  });

  it('passes on why a subnet is refused', async () => {
    await refused(stage.bench.network('net', '10.62.0.0/24', '10.62.0.0/25'), 'VimError', /overlaps with another/);
  });

  it('finds by the whole marker, and lists by owner', async () => {
    const { bench } = stage;
    const { ports, networks } = bench.driver;
    const network = await bench.network('net');
    const [one, twin, ten] = await Promise.all(['p-1', 'p-1', 'p-10'].map((uid) => createPort(uid, network.id)));

    const [ones, tens] = await Promise.all(['p-1', 'p-10'].map((uid) => ports.find(bench.marker(uid), signal)));
    expect(ones).to.have.deep.members([one, twin]);
    expect(tens).to.deep.equal([ten]);
    expect(await ports.list(bench.owner, signal)).to.have.deep.members([one, twin, ten]);
    expect(await ports.list(bench.owner.slice(0, -1), signal)).to.deep.equal([]);
    expect(await networks.find(bench.marker('net'), signal)).to.deep.equal([network]);
    expect(await networks.find({ owner: 'another', uid: 'net' }, signal)).to.deep.equal([]);
  });

  it('gives a port the addresses that it asks for, in both IP versions', async () => {
    const { bench } = stage;
    const { id } = await bench.network('net', '10.63.0.0/24', 'fd00:63::/64');
    const [v4, v6] = idsOf((await bench.driver.lookUp.network(id, signal)).subnets);
    const mac = 'fa:16:3e:00:63:01';

    const fixed = await createPort('fixed', id, {
      mac,
      addresses: [{ address: '10.63.0.7' }, { subnetId: v6, address: 'fd00:63::7' }],
    });
    expect(fixed).to.include({ mac, networkId: id, uid: 'fixed', state: 'ready' });
    expect(fixed.addresses).to.have.deep.members([
      { address: '10.63.0.7', subnetId: v4 },
      { address: 'fd00:63::7', subnetId: v6 },
    ]);
    expect(await bench.driver.lookUp.port(fixed.id, signal)).to.deep.include({ mac, id: fixed.id });

    const subnetsOf = async (addresses: PortSpec['addresses']) =>
      (await createPort('dynamic', id, { addresses })).addresses.map(({ subnetId }) => subnetId);
    expect(await subnetsOf([])).to.have.members([v4, v6]);
    expect(await subnetsOf([{ subnetId: v6 }, { subnetId: v6 }, {}])).to.have.members([v6, v6, v4]);

    await refused(createPort('x', id, { addresses: [{ address: '10.63.0.7' }] }), 'VimAddressInUse', /10\.63\.0\.7/);
    await refused(createPort('x', id, { mac }), 'VimAddressInUse', new RegExp(mac));
    await refused(createPort('x', id, { addresses: [{ address: '10.99.0.7' }] }), 'VimError', /not a valid IP/);
  });

  it('reports a full subnet as lasting', async () => {
    const { bench } = stage;
    const { id } = await bench.network('net', '127.64.0.0/30');
    expect((await bench.port('only', id)).addresses[0]).to.include({ address: '127.64.0.2' });
    await refused(bench.port('more', id), 'VimError', /No more IP addresses/, /larger subnet/);
  });

  it('names the right that a member lacks', async () => {
    const { bench } = stage;
    const provider = { networkType: 'vlan', physicalNetwork: 'vlan_network', segmentationId: 165 };
    const network = bench.make(bench.driver.networks, 'net', { name: 'net', subnets: [], provider });
    await refused(network, 'VimForbidden', /provider network .* admin role/, /extManagedVirtualLinks/);

    const { id, subnets } = await bench.driver.lookUp.network('mgmt', signal);
    const fixed = createPort('x', id, { addresses: [{ address: '127.10.99.99' }] });
    await refused(fixed, 'VimForbidden', /fixed IP address on a network of another project/);
    await refused(createPort('x', id, { mac: 'fa:16:3e:00:65:01' }), 'VimForbidden', /MAC address on a network/);
    const allowed = await createPort('port', id, { addresses: [{ subnetId: subnets[0]!.id }] });
    expect(allowed.addresses[0]!.address).to.match(/^127\.10\./);
  });

  it('deletes only what carries the marker, and takes "not found" as done', async () => {
    const { bench, cloud } = stage;
    const { ports, networks } = bench.driver;
    const network = await bench.network('net');
    const port = await bench.port('port', network.id);

    await refused(ports.delete(port.id, bench.marker('other'), signal), 'VimError', /does not carry the marker/);
    await refused(networks.delete(network.id, { owner: 'other', uid: 'net' }, signal), 'VimError', /marker/);
    expect((await cloud.call('network', 'GET', `/ports?network_id=${network.id}`)).ports).to.have.length(1);

    for (let round = 0; round < 2; round++) {
      await ports.delete(port.id, bench.marker('port'), signal);
      await networks.delete(network.id, bench.marker('net'), signal);
    }
    expect((await cloud.call('network', 'GET', `/networks?id=${network.id}`)).networks).to.deep.equal([]);
    await refused(bench.port('late', network.id), 'VimResourceMissing', /could not be found/);
    const spec: NetworkSpec = { name: 'net', subnets: [{ ipVersion: 4, cidr: '10.66.0.0/24' }] };
    await refused(networks.complete(network, spec, signal), 'VimError', /vanished/);
  });
}
