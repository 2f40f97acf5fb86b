import { expect } from 'chai';
import { scratchFolder } from '../support/backends.js';
import { connectionFromEnv, openCloud } from '../support/cloud.js';
import { CHECKOUT } from '../support/installed.js';
import { commandsOf, startReader } from '../support/reader.js';

describe('the tutorial, on the cloud in OS_*', function () {
  this.timeout(1_200_000);

  it('works word for word from an installed package, and leaves nothing behind', async () => {
    const connection = connectionFromEnv();
    if (!connection) throw new Error('OS_AUTH_URL is not set. Run: eval "$(test/openstack-lab/openstack-lab env)"');
    const cloud = await openCloud(connection);
    const held = async () =>
      Object.values(await cloud.inventory()).flatMap((all) => all.filter(({ name }) => name.startsWith('shop-')));
    const idOf = async (name: string) => (await held()).find((one) => one.name === name)?.id;
    const [installing, ...rest] = commandsOf('docs/tutorial.md');
    const [reader, folder] = [startReader(), scratchFolder()];

    let firstVm: string | undefined;
    const promises: Record<string, (output: string) => unknown> = {
      'sandbox break': () => reader.watch(/HEAL[^]*COMPLETED/),
      'op list': (output) => expect(output).to.match(/HEAL.*COMPLETED/),
      'alarm list': (output) => expect(output).to.include('VM_DOWN'),
      '--dry-run$': async () => expect(await held()).to.deep.equal([]),
      'deploy .*mgmt$': async () => expect((firstVm = await idOf('shop-web-0'))).to.be.a('string'),
      'scale shop': async () => expect(await idOf('shop-web-1')).to.be.a('string'),
      'heal shop': async () =>
        expect(await idOf('shop-web-0'))
          .to.be.a('string')
          .and.not.equal(firstVm),
      'terminate shop': async () => expect(await held()).to.deep.equal([]),
    };
    const kept: string[] = [];
    try {
      for (const command of installing!) await reader.type(CHECKOUT, command);
      for (const command of rest.flat()) {
        const output = await reader.type(folder, command);
        for (const [pattern, check] of Object.entries(promises)) {
          if (!new RegExp(pattern).test(command)) continue;
          await check(output);
          kept.push(pattern);
        }
      }
    } finally {
      await reader.stop();
    }
    expect(kept).to.deep.equal(Object.keys(promises));
  });
});
