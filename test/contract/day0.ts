import { expect } from 'chai';
import { inspect } from 'node:util';
import type { Day0 } from '../../src/clients/vim/driver.js';
import { refused, signal } from './bench.js';
import type { Stage } from './contract.js';

const filled = (bytes: number) => Buffer.alloc(bytes, 'top secret! ');
const file = (path: string, bytes = 12) => ({ path, content: filled(bytes) });

/** The limits are OpenStack's defaults. */
export function day0Contract(stage: Stage): void {
  it('boots with all the day-0 data that the check lets through, and still finds the server', async () => {
    const { bench, cloud } = stage;
    const files = [file('/big', 7680), file('/'.padEnd(255, 'p')), file('relative.txt'), file('/empty', 0), file('/e')];
    const day0 = { userData: filled(49_149), files };
    await bench.driver.checkDay0(day0, signal);
    const server = await bench.server('vm', { day0 });

    expect((await cloud.call('compute', 'GET', `/servers/${server.id}`)).server).to.include({ config_drive: 'True' });
    expect(await bench.driver.servers.find(bench.marker('vm'), signal)).to.deep.equal([server]);
  });

  it('delivers user data byte for byte', async function () {
    const { cloud } = await stage.admin(this);
    const userData = Buffer.from([0, 255, 13, 10, 0xc3, 0x28]);
    const { id } = await stage.bench.server('vm', { day0: { userData, files: [] } });
    const { server } = await cloud.call('compute', 'GET', `/servers/${id}`);
    expect(server).to.include({ 'OS-EXT-SRV-ATTR:user_data': userData.toString('base64'), config_drive: 'True' });
  });

  const excesses: [what: string, Day0, limit: RegExp][] = [
    ['user data that is too large', { userData: filled(49_150), files: [] }, /at most 65535 .* 49149 bytes/],
    ['too many files', { files: [...'abcdef'].map((name) => file(`/${name}`)) }, /6 day-0 files.* injected_files is 5/],
    ['a file that is too large', { files: [file('/big', 7681)] }, /\/big .* injected_file_content_bytes is 10240/],
    ['a path that is too long', { files: [file('/'.padEnd(256, 'p'))] }, /injected_file_path_bytes is 255/],
  ];
  for (const [what, day0, limit] of excesses) {
    it(`refuses ${what}, as Nova does, and quotes no content`, async () => {
      const { bench } = stage;
      const problems = [
        await refused(bench.driver.checkDay0(day0, signal), 'InvalidRequest', limit),
        await refused(bench.server('vm', { day0 }), day0.userData ? 'VimError' : 'VimQuotaExceeded'),
      ];
      expect(inspect(problems, { depth: null }))
        .not.to.include('secret!')
        .and.not.include(filled(9).toString('base64'));
    });
  }

  it('explains that files and a multiattach volume do not go together', async () => {
    const { bench, cloud } = stage;
    const { id } = await cloud.createVolume(`shared-${bench.owner}`, { volume_type: 'multiattach' });
    const server = bench.server('vm', { dataVolumeIds: [id], day0: { files: [file('/a')] } });
    await refused(server, 'VimError', /both day-0 files and a multiattach volume/);

    const first = await bench.volume('first');
    const second = bench.server('vm', { dataVolumeIds: [first.id, id], day0: { files: [file('/a')] } });
    await refused(second, 'VimError', /both day-0 files and a multiattach volume/);
    expect((await cloud.call('volume', 'GET', `/volumes/${first.id}`)).volume.status).to.equal('available');
  });
}
