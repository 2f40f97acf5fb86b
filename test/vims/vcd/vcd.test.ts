import { expect } from 'chai';
import { portableContract } from '../contract.js';
import { lifecycleSuite } from '../lifecycle.js';
import { Scene } from '../scene.js';
import { driverTests, type Stage } from './driver.js';
import { install, INSTALL_MS } from './python.js';
import { pyvcloudTests } from './pyvcloud.js';
import { complaintsAbout, documents, schemasOrSkip } from './schemas.js';
import { startVcd } from './stand-in.js';
import { workerTests } from './workers.js';

describe('vCloud Director', () => {
  portableContract(startVcd);
  lifecycleSuite(startVcd);

  describe('its own ways', () => {
    const stage = {} as Stage;

    beforeEach(async () => {
      stage.vim = await startVcd();
      stage.cloud = stage.vim.sandbox.cloud;
      stage.scene = new Scene(stage.vim);
    });

    afterEach(async () => {
      const { vim, scene, cloud } = stage;
      try {
        await scene.clear();
        expect([cloud.vApps, cloud.vms, cloud.disks, cloud.rules].map(({ size }) => size)).to.deep.equal([0, 0, 0, 0]);
      } finally {
        await scene.bench.close();
        await vim.stop();
      }
    });

    describe('the driver', () => driverTests(stage));
    describe('several workers', () => workerTests(stage));
    describe('pyvcloud', () => pyvcloudTests(stage));
  });

  describe("VMware's schemas", () => {
    before(async function () {
      schemasOrSkip(this);
      this.timeout(INSTALL_MS);
      await install();
    });

    it('accept every request and reply of the tests above', async () => {
      expect(documents.size).to.be.above(0);
      expect(await complaintsAbout(documents)).to.deep.equal([]);
    });

    it('refuse a NIC whose members are out of order', async () => {
      const [good] = [...documents].find(([xml]) => xml.includes('<SourcedItem') && xml.includes('<IsConnected>'))!;
      const bad = good.replace(/(<IsConnected>.*?<\/IsConnected>)(<MACAddress>.*?<\/MACAddress>)/, '$2$1');
      expect((await complaintsAbout(new Map([[bad, 'swapped']]))).join()).to.match(
        /swapped: .*MACAddress.*not expected/,
      );
    });
  });
});
