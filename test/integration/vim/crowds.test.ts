import { expect } from 'chai';
import { refused, signal } from '../../contract/bench.js';
import { openCloud } from '../../support/cloud.js';
import { useSandbox } from './stage.js';

describe('The OpenStack driver with many resources at once', () => {
  const stage = useSandbox();
  const names = Array.from({ length: 10 }, (_, index) => `n${index}`);
  const portNames = async () => (await stage.bench.driver.ports.list(stage.bench.owner, signal)).map(({ uid }) => uid);

  it('makes most ports of a network in one call, without reading the network again', async () => {
    const { id } = await stage.bench.network('net', '10.1.0.0/24');
    const reads = stage.count(/^GET .*networks/);

    const ports = await Promise.all(names.map((name) => stage.bench.port(name, id)));

    expect(ports.map(({ uid }) => uid)).to.deep.equal(names);
    expect(new Set(ports.map(({ addresses }) => JSON.stringify(addresses))).size).to.equal(10);
    expect(stage.count(/^POST .*ports/)).to.equal(4);
    expect(stage.count(/^GET .*networks/)).to.equal(reads);
  });

  it('makes each port with address pairs alone, since Neutron’s bulk form drops them', async () => {
    const { bench } = stage;
    const { id: networkId } = await bench.network('net', '10.1.0.0/24');
    const spec = { networkId, addresses: [], allowedAddresses: ['10.1.0.200'] };

    await Promise.all(names.map((name) => bench.make(bench.driver.ports, name, { ...spec, name })));

    expect(stage.count(/^POST .*ports/)).to.equal(10);
    expect(await portNames()).to.have.members(names);
  });

  it('refuses only the port that is at fault, and makes no other twice', async () => {
    const { bench } = stage;
    const { id: networkId } = await bench.network('net', '10.1.0.0/24');
    const good = names.map((name) => bench.port(name, networkId));
    const spec = { name: 'bad', networkId, addresses: [{ address: '10.2.0.5' }] };

    await refused(bench.make(bench.driver.ports, 'bad', spec), 'VimError', /10\.2\.0\.5/);

    await Promise.all(good);
    expect(await portNames()).to.have.members(names);
  });

  it('does not repeat a bulk create whose reply was lost', async () => {
    const { id } = await stage.bench.network('net', '10.1.0.0/24');
    stage.sandbox.addFault({ kind: 'lost-reply', method: 'POST', body: '"ports"' });

    const results = await Promise.allSettled(names.map((name) => stage.bench.port(name, id)));

    const codes = results.flatMap((result) => (result.status === 'rejected' ? [result.reason.code] : []));
    expect(codes).to.deep.equal(Array(7).fill('Unavailable'));
    expect(await portNames()).to.have.members(names);
  });

  it('makes a port anew if its network has lost its subnets', async () => {
    const { id } = await stage.bench.network('net', '10.1.0.0/24');
    const cloud = await openCloud(stage.sandbox.connection);
    const [subnet] = (await stage.bench.driver.lookUp.network(id, signal)).subnets;
    await cloud.call('network', 'DELETE', `/subnets/${subnet!.id}`);

    expect((await stage.bench.port('bare', id)).addresses).to.deep.equal([]);

    expect(await portNames()).to.deep.equal(['bare']);
    expect(stage.count(/^POST .*ports/)).to.equal(2);
  });

  it('polls less often while many servers are being built', async () => {
    stage.sandbox.configure({ buildMs: 3000 });
    await Promise.all(names.slice(0, 3).map((name) => stage.bench.server(name)));
    // A poll each 0.25 s would make twelve.
    expect(stage.count(/status=ACTIVE/)).to.be.at.most(9);
  });

  it('polls less often while two servers keep it waiting', async () => {
    stage.sandbox.configure({ buildMs: 5000 });
    await Promise.all(names.slice(0, 2).map((name) => stage.bench.server(name)));
    // A poll each 0.25 s would make twenty.
    expect(stage.count(/status=ACTIVE/)).to.be.at.most(15);
  });
});
