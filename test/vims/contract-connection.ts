import { expect } from 'chai';
import { inspect } from 'node:util';
import { survey } from '../../src/clients/vim/survey.js';
import { Bench, refused, signal } from '../contract/bench.js';
import { expectRefusal } from './contract-refusals.js';
import type { Test } from './contract.js';
import { ODD_NAME, SMALL } from './scene.js';
import { secretsOf } from './secrets.js';

export function connectionContract(test: Test): void {
  test('passes its check, and locates itself without credentials', async ({ vim, driver }) => {
    await driver.check(signal);
    expect(vim.type.names).to.include(vim.connection.vimType);
    expect(vim.type.locate(vim.connection)?.endpoint).to.be.a('string');
    expect(vim.type.locate(vim.wrongPassword)).to.deep.equal(vim.type.locate(vim.connection));
  });

  test('goes on after the VIM has ended its sessions', async (scene) => {
    const id = await scene.seeded(0);
    await scene.vim.endSessions?.();
    await scene.driver.check(signal);
    expect(await scene.seeded(0)).to.equal(id);
  });

  test('K1: tries a wrong password once, however many calls follow, and never quotes it', async ({ vim }) => {
    const before = await vim.refusedLogins();
    const bench = new Bench(vim.wrongPassword, {}, vim.type);
    const calls = () => [
      bench.driver.check(signal),
      bench.driver.lookUp.image(vim.seeds.image, signal),
      bench.driver.lookUp.network(vim.seeds.networks[0].name, signal),
      survey(bench.driver, bench.owner, [], signal),
    ];
    for (let round = 0; round < 3; round++) {
      const problems = await Promise.all(calls().map((call) => refused(call, 'VimLoginFailed', /accessInfo/)));
      for (const secret of secretsOf(vim)) expect(inspect(problems, { depth: null })).not.to.include(secret);
    }
    await bench.close();
    expect((await vim.refusedLogins()) - before).to.equal(1);
  });

  test('finds an image and a network by name and by id', async ({ vim, driver: { lookUp } }) => {
    const image = await lookUp.image(vim.seeds.image, signal);
    expect(await lookUp.image(image.id, signal)).to.deep.equal(image);
    const { name } = vim.seeds.networks[0];
    const network = await lookUp.network(name, signal);
    expect(network.name).to.equal(name);
    expect(await lookUp.network(network.id, signal)).to.deep.equal(network);
  });

  test('finds a size, and a flavour by name', async (scene) => {
    const { lookUp } = scene.driver;
    const small = await lookUp.flavour(SMALL, signal);
    expect(await lookUp.flavour({ ...SMALL, vcpus: 2, memoryMiB: 4096 }, signal)).not.to.equal(small);
    if (!scene.has('namedFlavours')) return expectRefusal(scene.vim.type, 'namedFlavours');
    expect(await lookUp.flavour(scene.vim.seeds.flavour!, signal))
      .to.be.a('string')
      .that.is.not.equal('');
    await refused(lookUp.flavour('no-such-flavour', signal), 'VimResourceMissing', /no-such-flavour/);
  });

  test('says what is missing, and takes no part of a name as syntax', async ({ vim, driver: { lookUp } }) => {
    const names = { image: vim.seeds.image, network: vim.seeds.networks[0].name };
    for (const kind of ['image', 'network'] as const) {
      const name = names[kind];
      for (const ref of [name.slice(0, -1), ODD_NAME, `${name}&x=1`, `${name}#`, `${name.slice(0, -1)}*`]) {
        expect((await refused(lookUp[kind](ref, signal), 'VimResourceMissing')).message).to.include(ref);
      }
    }
  });
}
