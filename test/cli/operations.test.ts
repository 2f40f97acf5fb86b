import { expect } from 'chai';
import { OCCURRENCES } from '../support/client.js';
import { hold, refuse } from '../support/steering.js';
import { expectNothingLeft, heldBy } from '../support/truth.js';
import { cp, packageOf, vdu } from '../support/vnfs.js';
import { EXAMPLE, harmless, LAB, useLab, web } from './shell.js';

describe('vnfm vnf and vnfm op', function () {
  this.timeout(180_000);
  const { stack, vnfm } = useLab();
  const statuses = async (id: string) =>
    Object.fromEntries((await heldBy(stack.cloud, id)).servers.map(({ name, status }) => [name, status]));
  const latest = async (id: string) => (await stack.api.get(`${OCCURRENCES}?vnfInstanceId=${id}`)).at(-1);

  it('stops, starts, heals, reconnects and renames a VNF', async () => {
    const { id: resourceId } = await stack.cloud.createNetwork('own', ['127.60.0.0/24']);
    const id = await web(stack, 'shop', {
      extVirtualLinks: [{ id: 'own', resourceId, extCps: [{ cpdId: 'web_mgmt' }] }],
    });
    await vnfm.ok('vnf stop shop --vm web-0');
    expect(await statuses(id)).to.deep.equal({ 'shop-web-0': 'SHUTOFF', 'shop-db-0': 'ACTIVE' });
    await vnfm.ok('vnf start shop');
    expect(await statuses(id)).to.deep.equal({ 'shop-web-0': 'ACTIVE', 'shop-db-0': 'ACTIVE' });

    const { resourceChanges } = await vnfm.json('vnf heal shop --vm shop-db-0 --redeploy');
    expect(resourceChanges.affectedVnfcs.map(({ vduId }: any) => vduId)).to.deep.equal(['db']);
    expect(await vnfm.json('vnf reboot shop --vm web-0')).to.include({ operation: 'REBOOT' });
    await vnfm.ok('vnf change shop --address mgmt=127.60.0.2');
    await vnfm.ok('vnf change shop --name store --metadata site=north --autoheal off');

    const [details, operations, mixed, vague, unknown] = await Promise.all([
      vnfm.ok('vnf show store'),
      vnfm.ok('op list store'),
      vnfm.refused('vnf change store --name x --network mgmt=data'),
      vnfm.refused('vnf scale store up'),
      vnfm.refused('vnf heal store --vm web-7'),
    ]);
    expect(details).to.match(/isAutohealEnabled=false\nMetadata +site=north[^]*web_mgmt 127.60.0.2,/);
    expect(operations.match(/[A-Z_]+(?= +COMPLETED)/g)?.join()).to.equal(
      'INSTANTIATE,OPERATE,OPERATE,HEAL,REBOOT,CHANGE_EXT_CONN,MODIFY_INFO',
    );
    expect(mixed).to.include('one after the other');
    expect(vague).to.include('vnfm vnf scale store out 2');
    expect(unknown).to.include('Give --vm one of: db-0, web-0.');
  });

  it('changes the flavour, and names the network that the new one needs', async () => {
    const one = { nodes: { node: vdu(1, 1), a: cp('node', 0) }, exposed: ['a'] };
    const two = { nodes: { ...one.nodes, extra: vdu(1, 1), b: cp('extra', 0) }, exposed: ['a', 'b'] };
    await stack.api.onboard(await packageOf('twin', { one, two }));
    const id = await stack.api.create('twin', { vnfInstanceName: 'twin' });
    const extVirtualLinks = [{ id: 'a', resourceId: 'mgmt', extCps: [{ cpdId: 'a' }] }];
    await stack.api.run(id, 'instantiate', { flavourId: 'one', vimConnectionInfo: [LAB], extVirtualLinks });

    expect(await vnfm.refused('vnf change twin --flavour two')).to.match(/Add:\n +--network b=NETWORK\nNETWORK/);
    await vnfm.ok('vnf change twin --flavour two --network b=data');
    expect(await statuses(id)).to.have.keys('twin-node-0', 'twin-extra-0');
  });

  it('ends a failure with its cause and the commands that lead on, and those work', async () => {
    refuse(stack, 'POST', '/servers$');
    const { out, err } = await vnfm.run(1, `vnf deploy ${EXAMPLE} --name stuck --network mgmt=mgmt --json`);
    const { id, vnfInstanceId, operationState } = JSON.parse(out);
    expect(operationState).to.equal('FAILED_TEMP');
    expect(err).to.match(
      /FAILED_TEMP.*No room.*\n.*vnfm op retry \w{8}\n.*vnfm op rollback \w{8}\n.*vnfm op fail \w{8}\n$/,
    );
    stack.sandbox.clearFaults();

    const [busy, failed, details, retry, rollback] = await harmless(stack, () =>
      Promise.all([
        vnfm.refused('vnf scale stuck out'),
        vnfm.json('op list --state failed-temp'),
        vnfm.ok('op show stuck'),
        vnfm.json('op retry stuck --dry-run'),
        vnfm.ok('op rollback stuck --dry-run'),
      ]),
    );
    expect(busy).to.match(/busy with INSTANTIATE[^]*vnfm op retry/);
    expect(failed.map((one: any) => one.id)).to.deep.equal([id]);
    expect(details).to.match(/Cause +.*No room/);
    expect(retry.steps.map(({ label }: any) => label))
      .to.include('create VM web-0')
      .and.not.include('create network backend');
    expect(rollback).to.include('delete network backend');

    await vnfm.ok(/vnfm (op retry \w+)/.exec(err)![1]!);
    expect(await statuses(vnfInstanceId)).to.have.keys('stuck-web-0', 'stuck-db-0');
    expect(await vnfm.refused('op rollback stuck')).to.include('is COMPLETED, and takes no rollback');
  });

  it('rolls back and fails operations', async () => {
    refuse(stack, 'POST', '/servers$');
    const [undone, given] = [
      await web(stack, 'undone', {}, 'FAILED_TEMP'),
      await web(stack, 'given', {}, 'FAILED_TEMP'),
    ];
    await Promise.all([vnfm.ok('op rollback undone'), vnfm.ok('op fail given')]);
    await expectNothingLeft(stack.cloud, undone);
    expect(await latest(given)).to.include({ operationState: 'FAILED' });
    expect(await vnfm.refused('op watch given')).to.include('has ended in FAILED');
  });

  it('leaves an operation running on Ctrl-C, says so, and watches it again across a restart of the server', async () => {
    const id = await web(stack, 'slow');
    const { reached, release } = hold(stack, /POST/, /\/servers$/);
    const scaling = vnfm.start('vnf scale slow to large');
    await Promise.all([reached, scaling.printed(/✓ create port web-1/)]);
    scaling.child.kill('SIGINT');
    const { err } = await scaling.ends(130);
    expect(err).to.include('keeps running');
    expect(await latest(id)).to.include({ operationState: 'PROCESSING', isCancelPending: false });

    const watching = vnfm.start(/vnfm (op watch \w+)/.exec(err)![1]!);
    await watching.printed(/PROCESSING/);
    await stack.restart();
    release();
    expect((await watching.ends(0)).out).to.match(/✓ create VM web-2[^]*COMPLETED/);
  });

  it('cancels an operation that it did not wait for', async () => {
    const id = await web(stack, 'halted');
    const { reached, release } = hold(stack, /POST/, /\/servers$/);
    expect(await vnfm.ok('vnf scale halted to 1 --no-wait')).to.include('vnfm op watch');
    await reached;
    expect(await vnfm.ok('op cancel halted --force')).to.match(/It is cancelled[^]*vnfm op rollback/);
    release();
    expect(await latest(id)).to.include({ operationState: 'FAILED_TEMP' });
  });

  describe('on a terminal', () => {
    before(function () {
      // It needs util-linux's `script`.
      if (process.platform !== 'linux') this.skip();
    });

    it('asks before terminating, shows the steps under way, and keeps to NO_COLOR', async () => {
      const id = await web(stack, 'asked');
      const answering = async (answer: string, env = {}) => {
        const run = vnfm.start('vnf terminate asked --force', env, true);
        await run.printed(/2 VMs of asked.*\[y\/N\]/);
        run.child.stdin.write(`${answer}\r`);
        return run;
      };
      expect((await (await answering('')).ends(1)).out).to.include('Nothing was changed');
      expect(await latest(id)).to.include({ operation: 'INSTANTIATE' });

      const { release } = hold(stack, /DELETE/, /\/servers\//);
      const agreed = await answering('y', { NO_COLOR: '1' });
      await agreed.printed(/[⠀-⣿] delete VM web-0[^]*0 of 7 steps done/);
      release();
      expect((await agreed.ends(0)).out).not.to.match(/\[\d+m/);
      await expectNothingLeft(stack.cloud, id);
      expect((await vnfm.start('op watch asked', {}, true).ends(0)).out).to.include('\x1b[32mCOMPLETED');
    });
  });
});
