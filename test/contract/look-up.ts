import { expect } from 'chai';
import { Bench, refused, signal } from './bench.js';
import type { Stage } from './contract.js';

const NO_SUCH_ID = '00000000-0000-4000-8000-000000000000';

export function lookUpContract(stage: Stage): void {
  it('finds an image by name and by id', async () => {
    const { lookUp } = stage.bench.driver;
    const [{ id }] = (await stage.cloud.call('image', 'GET', '/images?name=cirros')).images;
    expect(await lookUp.image('cirros', signal)).to.deep.equal({ id, minDiskGiB: 1, minMemoryMiB: 0 });
    expect(await lookUp.image(id, signal)).to.include({ id });
  });

  it('finds a flavour by name, by id, and as the smallest that fits', async () => {
    const { lookUp } = stage.bench.driver;
    expect(await lookUp.flavour('m1.small', signal)).to.equal('2');
    expect(await lookUp.flavour('3', signal)).to.equal('3');
    expect(await lookUp.flavour({ vcpus: 1, memoryMiB: 513, diskGiB: 0 }, signal)).to.equal('2');
    await refused(lookUp.flavour({ vcpus: 999, memoryMiB: 1, diskGiB: 1 }, signal), 'VimResourceMissing', /999 vCPUs/);
  });

  it('finds a shared network with its subnets, and the zones', async () => {
    const { lookUp } = stage.bench.driver;
    const network = await lookUp.network('mgmt', signal);
    expect(network.subnets).to.have.length(1);
    expect(network.subnets[0]).to.include({
      name: 'mgmt-subnet',
      ipVersion: 4,
      cidr: '127.10.0.0/16',
      gateway: '127.10.0.1',
    });
    expect(network.name).to.equal('mgmt');
    expect(await lookUp.network(network.id, signal)).to.deep.equal(network);
    expect(await lookUp.zones(signal)).to.have.members(['az1', 'az2']);
  });

  it('gives the card model that an image names', async () => {
    const { bench, cloud } = stage;
    const { id, name } = await cloud.createImage(`image-${bench.owner}`, { hw_vif_model: 'e1000', min_ram: 256 });
    const expected = { id, minDiskGiB: 1, minMemoryMiB: 256, cardModel: 'e1000' };
    expect(await bench.driver.lookUp.image(name, signal)).to.deep.equal(expected);
  });

  it('finds a flavour that the administrator has added', async function () {
    const { cloud } = await stage.admin(this);
    const { id, name } = await cloud.createFlavour(`flavour-${stage.bench.owner}`, { vcpus: 7, ram: 64 });
    expect(await stage.bench.driver.lookUp.flavour(name, signal)).to.equal(id);
  });

  it('finds a volume by name and by id, with the server that has it', async () => {
    const { bench, cloud } = stage;
    const { lookUp } = bench.driver;
    const { id, name } = await cloud.createVolume(`volume-${bench.owner}`);
    expect(await lookUp.volume(name, signal)).to.deep.equal({ id, state: 'ready' });
    const server = await bench.server('vm', { dataVolumeIds: [id] });
    expect(await lookUp.volume(id, signal)).to.deep.equal({ id, state: 'ready', serverId: server.id });

    for (const ref of [name.slice(0, -1), NO_SUCH_ID, ''])
      await refused(lookUp.volume(ref, signal), 'VimResourceMissing');
    const twin = await cloud.createVolume(name);
    await refused(lookUp.volume(name, signal), 'VimResourceMissing', new RegExp(twin.id));
  });

  it('finds a security group by name and by id', async () => {
    const { bench, cloud } = stage;
    const { lookUp } = bench.driver;
    const { id, name } = await cloud.createSecurityGroup(`group-${bench.owner}`);
    expect(await lookUp.securityGroup(name, signal)).to.equal(id);
    expect(await lookUp.securityGroup(id, signal)).to.equal(id);
    await refused(lookUp.securityGroup('defaul', signal), 'VimResourceMissing', /one of: /);
  });

  it("takes the own project's default security group, though an administrator sees them all", async function () {
    for (const { bench, cloud } of [stage, await stage.admin(this)]) {
      const id = await bench.driver.lookUp.securityGroup('default', signal);
      const { security_group } = await cloud.call('network', 'GET', `/security-groups/${id}`);
      expect(security_group).to.include({ name: 'default', project_id: cloud.projectId });
    }
  });

  it('says what is missing, and what there is', async () => {
    const { lookUp } = stage.bench.driver;
    await refused(lookUp.image('cirro', signal), 'VimResourceMissing', /no image .* cirro /, /one of: .*cirros/);
    await refused(lookUp.image(NO_SUCH_ID, signal), 'VimResourceMissing');
    await refused(lookUp.flavour('m1', signal), 'VimResourceMissing', /m1\.tiny/);
    await refused(lookUp.network('mgm', signal), 'VimResourceMissing', /mgmt/);
    await refused(lookUp.network('', signal), 'VimResourceMissing');
    await refused(lookUp.port(NO_SUCH_ID, signal), 'VimResourceMissing');
  });

  it('refuses a name that two networks have', async () => {
    const { bench } = stage;
    const spec = { name: `twin-${bench.owner}`, subnets: [] };
    const first = await bench.make(bench.driver.networks, 'a', spec);
    expect(await bench.driver.lookUp.network(spec.name, signal)).to.include({ id: first.id });
    const second = await bench.make(bench.driver.networks, 'b', spec);

    const lookUp = bench.driver.lookUp.network(spec.name, signal);
    await refused(lookUp, 'VimResourceMissing', new RegExp(first.id), new RegExp(second.id));
  });

  it('names the regions that there are when the given one is not', async () => {
    const { connection } = stage.bench;
    const bench = new Bench({ ...connection, accessInfo: { ...connection.accessInfo, region: 'Atlantis' } });
    await refused(bench.driver.lookUp.zones(signal), 'VimError', /in Atlantis/, /public in RegionOne/);
    await bench.close();
  });
}
