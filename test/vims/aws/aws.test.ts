import { expect } from 'chai';
import { portableContract } from '../contract.js';
import { lifecycleSuite } from '../lifecycle.js';
import { connectionTests } from './connection.js';
import { consistencyTests } from './consistency.js';
import { mappingTests } from './mapping.js';
import { onMoto, type Moto } from './stand-in.js';
import { sceneTests } from './scenes.js';
import { itemsOf } from './xml.js';

describe('AWS EC2, on moto', () => {
  let moto: Moto;
  let volumesBefore: number;
  const countVolumes = async () => itemsOf(await moto.ask('DescribeVolumes')).length;

  before(async function () {
    // The first start installs moto.
    this.timeout(1_200_000);
    moto = await onMoto();
    volumesBefore = await countVolumes();
  });
  after(() => moto?.stop());

  const shared = (lagReads: number) => async () => {
    moto.proxy.lagReads = lagReads;
    return { ...moto, stop: async () => moto.proxy.reset() };
  };
  portableContract(shared(0));
  lifecycleSuite(shared(1));

  const test = sceneTests(() => moto);
  describe('the connection', () => connectionTests(test));
  describe('lag, tokens and throttling', () => consistencyTests(test));
  describe('what things become', () => mappingTests(test));

  describe('in the end', () => {
    it('has left no root disk, which carries no marker', async () => {
      expect(await countVolumes()).to.equal(volumesBefore);
    });
  });
});
