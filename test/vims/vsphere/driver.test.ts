import { expect } from 'chai';
import type { VimDriver } from '../../../src/clients/vim/driver.js';
import type { VimConnectionInfo } from '../../../src/schemas/vim-connection.js';
import { Bench } from '../../contract/bench.js';
import { Scene } from '../scene.js';
import { inventory } from './inventory.js';
import { mappingTests } from './mapping.js';
import { protocolTests } from './protocol.js';
import { rivalTests } from './rivals.js';
import { startVCenter, type VCenter } from './stand-in.js';

interface Means extends VCenter {
  /** A further driver, with some members of the connection replaced. */
  rival(changes?: Partial<VimConnectionInfo>): VimDriver;
  vmOf(server: { id: string }): Promise<Awaited<ReturnType<typeof inventory>>['vms'][0]>;
}

export type Test = (title: string, body: (scene: Scene, means: Means) => Promise<void>) => void;

describe('the vCenter driver', function () {
  this.timeout(180_000);
  let vim: VCenter;

  before(async function () {
    // The first start has to build the simulator.
    this.timeout(1_200_000);
    vim = await startVCenter();
  });
  after(() => vim?.stop());

  const test: Test = (title, body) =>
    it(title, async () => {
      const scene = new Scene(vim);
      const benches = [scene.bench];
      const rival: Means['rival'] = (changes) => {
        benches.push(new Bench({ ...vim.connection, ...changes }, {}, vim.type));
        return benches.at(-1)!.driver;
      };
      const vmOf: Means['vmOf'] = async ({ id }) => (await inventory(vim.vcsim)).vms.find((vm) => vm.id === id)!;
      try {
        await body(scene, { ...vim, rival, vmOf });
      } finally {
        vim.proxy.reset();
        await scene.clear();
        await Promise.all(benches.map((bench) => bench.close()));
      }
      expect(await vim.shown(scene.bench.owner), 'what is left').to.deep.equal([]);
    });

  describe('what it makes', () => mappingTests(test));
  describe('with several workers', () => rivalTests(test));
  describe('on the wire', () => protocolTests(test));
});
