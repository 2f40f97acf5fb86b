import { expect } from 'chai';
import { refused, signal } from './bench.js';
import type { Stage } from './contract.js';

export function volumeContract(stage: Stage): void {
  it('creates a marked volume, ignoring a zone that storage lacks', async () => {
    const { bench, cloud } = stage;
    const { volumes } = bench.driver;
    const spec = { name: 'disk', sizeGiB: 2, zone: 'az1' };
    const [item, other] = await Promise.all([bench.make(volumes, 'v-1', spec), bench.volume('v-10')]);

    expect(item).to.deep.equal({ id: item.id, uid: 'v-1', state: 'ready' });
    const { volume } = await cloud.call('volume', 'GET', `/volumes/${item.id}`);
    expect(volume).to.include({ name: 'disk', size: 2, status: 'available', availability_zone: 'nova' });
    expect(volume.metadata).to.include({ 'durable-vnfm': `durable-vnfm:${bench.owner}:v-1` });
    expect(await volumes.find(bench.marker('v-1'), signal)).to.deep.equal([item]);
    expect(await volumes.list(bench.owner, signal)).to.have.deep.members([item, other]);
  });

  it('creates a volume of a named type, which a server can take', async () => {
    const { bench, cloud } = stage;
    const { lookUp, volumes } = bench.driver;
    const volumeTypeId = await lookUp.volumeType('multiattach', signal);
    expect(await lookUp.volumeType(volumeTypeId, signal)).to.equal(volumeTypeId);
    await refused(lookUp.volumeType('gold', signal), 'VimResourceMissing', /volume type .* gold/, /multiattach/);

    const { id } = await bench.make(volumes, 'v', { name: 'disk', sizeGiB: 1, volumeTypeId });
    await bench.server('vm', { dataVolumeIds: [id] });
    const { volume } = await cloud.call('volume', 'GET', `/volumes/${id}`);
    expect(volume).to.include({ volume_type: 'multiattach', multiattach: true, status: 'in-use' });
    const spec = { name: 'disk', sizeGiB: 1, volumeTypeId: '00000000-0000-4000-8000-000000000000' };
    await refused(bench.make(volumes, 'w', spec), 'VimResourceMissing', /type/);
  });

  it('deletes a volume that is still being created, but only under its marker', async () => {
    const { bench } = stage;
    const { volumes } = bench.driver;
    const spec = { name: 'disk', sizeGiB: 1 };
    const item = await volumes.create(bench.marker('v'), spec, signal);
    expect(item.state).to.equal('pending');

    await refused(volumes.delete(item.id, bench.marker('w'), signal), 'VimError', /does not carry the marker/);
    await volumes.delete(item.id, bench.marker('v'), signal);
    await volumes.delete(item.id, bench.marker('v'), signal);

    expect(await volumes.list(bench.owner, signal)).to.deep.equal([]);
    await refused(volumes.complete(item, spec, signal), 'VimError', /vanished/);
  });

  it('reports the quota and a missing image as lasting', async () => {
    const { bench } = stage;
    const huge = bench.make(bench.driver.volumes, 'v', { name: 'disk', sizeGiB: 1_000_000 });
    const problem = await refused(huge, 'VimQuotaExceeded', /gigabytes/);
    expect(problem.retryAfterSeconds).to.equal(undefined);
    const spec = { name: 'disk', sizeGiB: 1, imageId: '00000000-0000-4000-8000-000000000000' };
    await refused(bench.make(bench.driver.volumes, 'v', spec), 'VimResourceMissing', /image/);
  });
}
