import { expect } from 'chai';
import { requestCommand } from '../../../src/cli/author/request.js';
import { intentOf } from '../../../src/planning/intent-of.js';
import { specsOf } from '../../../src/planning/layout.js';
import { targetOf } from '../../../src/planning/target.js';
import { InstantiateVnfRequest } from '../../../src/schemas/lcm-requests.js';
import { readPackage } from '../../../src/vnfd/package.js';
import { EXAMPLE, folders, ROUTER, run } from './support.js';

describe('vnfm package request', () => {
  const folderOf = folders();

  it('writes a request that the schema and planning accept once it is filled in', async () => {
    const folder = folderOf({ 'router.yaml': ROUTER });
    const answers = new Map([
      ['name or id of the network for left', 'net-left'],
      ['name or id of the network for right', 'net-right'],
      ['URL of Keystone', 'https://cloud.example/v3'],
      ['user name', 'vnfm'],
      ['password', 'secret'],
      ['project', 'blue'],
      ['value of CPUS', '4'],
      ['value of IMAGE', 'router-1'],
    ]);
    const { out } = await run(requestCommand(), folder);
    const blanks = /<FILL IN: (.*?)>/g;
    expect([...out.matchAll(blanks)].map(([, what]) => what)).to.deep.equal([...answers.keys()]);

    const request = InstantiateVnfRequest.parse(JSON.parse(out.replace(blanks, (_, what) => answers.get(what)!)));
    const present = { vnfd: (await readPackage(folder)).vnfd, resources: [] };
    const intent = intentOf({ operation: 'INSTANTIATE', request }, present);
    const { specs } = targetOf(intent, present, {
      vnfName: 'r',
      occurrenceId: 'o',
      softAffinity: false,
      draft: false,
    }).layout!;

    expect(specsOf('server', specs).map(({ image }) => image)).to.deep.equal(['router-1', 'router-1']);
    const networks = specsOf('port', specs).map(({ link }) => link.type === 'external' && link.networkId);
    expect(networks).to.deep.equal(['net-left', 'net-right', 'net-left', 'net-right']);
  });

  it('names the chosen level, and keeps its advice out of the JSON', async () => {
    const { out, err } = await run(requestCommand(), EXAMPLE, '--level', 'large');
    expect(JSON.parse(out)).to.include({ flavourId: 'default', instantiationLevelId: 'large' });
    expect(err).to.include('/instantiate');
  });
});
