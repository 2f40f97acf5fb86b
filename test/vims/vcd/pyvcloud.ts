import { expect } from 'chai';
import { ORG, PASSWORD, USER, VDC } from '../../../src/sandbox/vcd/cloud.js';
import { idsOf, signal } from '../../contract/bench.js';
import { ODD_NAME } from '../scene.js';
import type { Stage } from './driver.js';
import { install, INSTALL_MS, python } from './python.js';

export function pyvcloudTests(stage: Stage): void {
  before(async function () {
    this.timeout(INSTALL_MS);
    await install();
  });

  it('logs in, sees what the driver made, and powers a VM off for the driver to see', async () => {
    const { scene, vim } = stage;
    const network = await scene.make('network', 'net');
    const ports = [await scene.port('outer'), await scene.port('inner', { networkId: network.id })];
    const volume = await scene.make('volume', 'data', { sizeGiB: 2 });
    const flavourId = await scene.driver.lookUp.flavour({ vcpus: 3, memoryMiB: 2048, diskGiB: 1 }, signal);
    const day0 = { userData: Buffer.from('hello'), files: [] };
    await scene.server('vm', { name: ODD_NAME, flavourId, portIds: idsOf(ports), dataVolumeIds: [volume.id], day0 });
    const inner = (await scene.driver.lookUp.network(network.id, signal)).name;
    const name = `${ODD_NAME}-vm`;

    const login = { url: vim.sandbox.url, user: USER, org: ORG, password: PASSWORD, vdc: VDC };
    const seen = await python('look.py', { ...login, vApp: `durable-vnfm-${scene.bench.owner}`, powerOff: name });

    expect(seen).to.deep.include({
      version: '36.0',
      templates: ['alpine', 'appliance', 'cirros'],
      networks: [inner, 'mgmt'],
      disks: [{ sizeMb: 2048, vms: [name] }],
    });
    expect(seen.vms).to.deep.equal({
      [name]: {
        ...{ on: true, cpus: 3, memory: 2048 },
        nics: [
          ['mgmt', ports[0].mac, ports[0].addresses[0].address],
          [inner, ports[1].mac, '127.70.0.2'],
        ],
        properties: { hostname: 'cirros', 'user-data': day0.userData.toString('base64') },
      },
    });
    expect(seen.metadata.filter((key: string) => key.startsWith('durable-vnfm.port.'))).to.have.length(2);
    expect((await scene.list('server'))[0]).to.include({ state: 'ready', running: false });
  });
}
