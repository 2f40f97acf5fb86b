import { expect } from 'chai';
import { connectionContract } from './contract-connection.js';
import { refusalContract } from './contract-refusals.js';
import { resourceContract } from './contract-resources.js';
import { serverContract } from './contract-servers.js';
import { Scene } from './scene.js';
import type { StandIn, Start } from './stand-in.js';

/**
 * What every driver promises. A test of something that the type declares it lacks asserts the refusal instead. Others
 * may use the VIM meanwhile: each test looks only at what it made, and must leave nothing.
 */
export function portableContract(start: Start): void {
  describe('the contract of every driver', function () {
    this.timeout(180_000);
    let vim: StandIn;
    let scene: Scene;

    before(async function () {
      // The first start may have to install the stand-in.
      this.timeout(1_200_000);
      vim = await start();
    });
    after(() => vim?.stop());

    const test: Test = (title, body) =>
      it(title, async () => {
        scene = new Scene(vim);
        try {
          await body(scene);
          await scene.clear();
          expect(await vim.shown(scene.bench.owner), 'what is left').to.deep.equal([]);
        } catch (error) {
          await scene.clear().catch(() => undefined);
          throw error;
        } finally {
          await scene.bench.close();
        }
      });

    describe('connection and look-ups', () => connectionContract(test));
    describe('resources', () => resourceContract(test));
    describe('servers', () => serverContract(test));
    describe('limits', () => refusalContract(test));
  });
}

export type Test = (title: string, body: (scene: Scene) => Promise<unknown> | void) => void;
