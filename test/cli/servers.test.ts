import { statSync } from 'node:fs';
import { expect } from 'chai';
import { scratchFolder } from '../support/backends.js';
import { Client, INSTANCES } from '../support/client.js';
import { command } from '../support/commands.js';
import { embeddedPids, killWhole, vnfm } from '../support/server-process.js';

describe('the vnfm command', function () {
  this.timeout(300_000);

  it('demo --once takes a VNF through its life, showing each step', async () => {
    const demo = vnfm(['demo', '--once']);
    expect(await demo.exited, demo.output()).to.equal(0);
    expect(demo.output()).to.match(
      /Instantiating[^]*COMPLETED[^]*demo-web-0[^]*VM_DOWN[^]*HEAL[^]*COMPLETED[^]*VM_OVERLOADED[^]*SCALE_TO_LEVEL[^]*COMPLETED[^]*Terminating[^]*delete volume[^]*Deleted/,
    );
  });

  it('demo keeps serving, refuses a second server, finds its VNF after kill -9, and stops its children on Ctrl-C', async () => {
    const data = scratchFolder();
    const args = ['--data', data, '--port', '0'];
    const first = vnfm(['demo', ...args]);
    const [, id] = await first.printed(
      /Created the VNF instance (\S+)[^]*Console +http\S+\/console[^]*Temporal UI +http[^]*Serving/,
    );
    expect(statSync(data).mode & 0o777).to.equal(0o700);
    const rival = vnfm(['serve', ...args]);
    expect(await rival.exited).to.equal(1);
    expect(rival.output()).to.include(String(first.pid));
    await killWhole(first, data);

    const second = vnfm(['demo', ...args]);
    const [, url] = await second.printed(/API +(\S+)[^]*Serving/);
    expect(second.output()).to.include(`Found the VNF instance ${id}`).and.not.include('Instantiating');
    const api = new Client(url!);
    expect(await api.get(INSTANCES)).to.have.length(1);
    const [, suggested] = await second.printed(/vnfm (vnf scale .*)/);
    await command(0, suggested!.split(' '), { VNFM_URL: new URL(url!).origin });
    expect((await api.instance(id!)).instantiatedVnfInfo.vnfcResourceInfo).to.have.length(3);

    const children = embeddedPids(data);
    expect(await second.stop()).to.equal(0);
    for (const pid of children) expect(() => process.kill(pid, 0)).to.throw('ESRCH');
  });

  it('serve names a wrong setting and its cure, without a stack trace', async () => {
    const cases: [Record<string, string>, RegExp][] = [
      [{ VNFM_SERVER_HOST: '0.0.0.0' }, /server\.host.*loopback/],
      [{ VNFM_OPERATION_PARALLEL_STEPS: 'many' }, /operation\.parallelSteps/],
      [{ MONGODB_URI: 'postgres://me:hunter2@127.0.0.1', TEMPORAL_ADDRESS: '127.0.0.1:1' }, /MONGODB_URI/],
    ];
    for (const [env, message] of cases) {
      const server = vnfm(['serve', '--data', scratchFolder(), '--port', '0'], env);
      expect(await server.exited).to.equal(1);
      expect(server.output())
        .to.match(message)
        .and.not.match(/hunter2|\n +at /);
    }
  });
});
