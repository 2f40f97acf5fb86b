import { expect } from 'chai';
import { act, deleteBehindOurBack, refusal } from '../support/meddling.js';
import { expectRestored } from '../support/restored.js';
import { useStack } from '../support/stack.js';
import { expectNothingLeft } from '../support/truth.js';
import { REDEPLOY, SCALE_OUT, TWIN, twinPackage, twinRequest, TWO, vnfcId, vnfcsOf } from '../support/twin.js';
import { latch, until } from '../support/wait.js';
import { changesOf, deploy, levelsOf, vnfOf } from '../integration/operations/scene.js';

const FORCEFUL = { terminationType: 'FORCEFUL' };
const FAILED_BUILD = { kind: 'server-error', during: 'build' } as const;

describe('recovering a VNF', () => {
  const stack = useStack();
  before(async () => stack.api.onboard(await twinPackage()));

  describe('heal', () => {
    it('H1, H2: keeps the size after a scale-out, and redeploys the added VNFC alone', async () => {
      const { api, cloud } = stack;
      const vnf = await deploy(stack);
      await vnf.run('scale', SCALE_OUT);
      const scaled = await vnf.info();

      expect(changesOf(await vnf.run('heal', {}))).to.deep.equal(['MODIFIED app-0', 'MODIFIED app-1']);
      expect(await vnf.info()).to.deep.equal(scaled);

      await act(cloud, await vnf.server('app-0'), { 'os-stop': null }, 'SHUTOFF');
      const { computeResource: old, ...lasting } = vnfcsOf(scaled)['app-1'];
      const healed = await vnf.run('heal', { ...REDEPLOY, vnfcInstanceId: [lasting.id] });

      expect(changesOf(healed)).to.deep.equal(['MODIFIED app-1']);
      const info = await vnf.info(false);
      expect(vnfcsOf(info)['app-1']).to.deep.include(lasting).and.not.to.deep.include({ computeResource: old });
      expect(info.virtualStorageResourceInfo).to.deep.equal(scaled.virtualStorageResourceInfo);
      expect((await vnf.server('app-0')).status).to.equal('SHUTOFF');
      await api.terminate(vnf.id);
      await expectNothingLeft(cloud, vnf.id);
    });

    it('redeploys a VM that a reboot does not bring back, unless it may only reboot', async () => {
      const vnf = await deploy(stack, TWO);
      const dead = await vnf.server('app-0');
      await act(stack.cloud, dead, { 'os-stop': null }, 'SHUTOFF');
      stack.sandbox.addFault({ kind: 'server-error', during: 'reboot' });

      await stack.api.decide((await vnf.run('heal', { healScript: 'REBOOT_ONLY' }, 'FAILED_TEMP')).id, 'rollback');
      expect((await vnf.server('app-0')).id).to.equal(dead.id);
      const healed = await vnf.run('heal', { healScript: 'REBOOT_THEN_REDEPLOY' });

      expect(changesOf(healed)).to.deep.equal(['MODIFIED app-0']);
      expect((await vnf.server('app-0')).id).not.to.equal(dead.id);
      await vnf.info();
    });

    it('rebuilds a VM, a port and a volume that were deleted behind its back, and says what was lost', async () => {
      const { cloud } = stack;
      const vnf = await deploy(stack, TWO);
      const [port, counts] = [await vnf.port('1-app_int'), await vnf.counts()];
      await deleteBehindOurBack(cloud, 'servers', await vnf.server('app-0'));
      await deleteBehindOurBack(cloud, 'ports', port);
      await deleteBehindOurBack(cloud, 'volumes', await vnf.volume('1-app_data'));

      const { warnings } = await vnf.run('heal', {});

      expect(warnings).to.deep.equal(['Volume app-1/app_data was re-created: the data on it is lost.']);
      expect(await vnf.port('1-app_int')).to.deep.include({ fixed_ips: port.fixed_ips, mac_address: port.mac_address });
      expect(await vnf.counts()).to.deep.equal(counts);
      expect(vnfcsOf(await vnf.info())['app-1'].vnfcCpInfo).to.have.length(2);
    });

    it('applies a new input and stores it; a rollback restores the one before', async () => {
      const { api, cloud } = stack;
      const vnf = await deploy(stack);
      const imageOf = async (label: string) =>
        (await cloud.call('image', 'GET', `/images/${(await vnf.server(label)).image.id}`)).name;
      await vnf.run('heal', { additionalParams: { IMAGE: 'alpine' } });
      expect(await imageOf('app-0')).to.equal('alpine');
      const before = await vnf.snapshot();

      const failed = await vnf.failing(FAILED_BUILD, 'heal', { additionalParams: { IMAGE: 'cirros' } });
      const undone = await api.decide(failed.id, 'rollback');

      await expectRestored(api, cloud, before, undone);
      expect(undone.warnings).to.deep.equal(['VM app-0 was re-created: its memory and local disk are lost.']);
      await vnf.run('scale', SCALE_OUT);
      expect(await imageOf('app-1')).to.equal('alpine');
    });

    it('R4: after a redeploy that failed half-way, terminate removes whatever exists', async () => {
      const vnf = await deploy(stack);
      await stack.api.decide((await vnf.failing(FAILED_BUILD, 'heal', REDEPLOY)).id, 'fail');
      await vnf.info(false);
      expect((await vnf.server('app-0')).status).to.equal('ERROR');

      await stack.api.terminate(vnf.id);

      await expectNothingLeft(stack.cloud, vnf.id);
    });

    it('after fail, keeps the VM that was redeployed and heals only the other', async () => {
      const vnf = await deploy(stack, TWO);
      const begun = latch();
      stack.sandbox.intercept(async ({ body }: any) => {
        if (body?.server?.name === 'twin-app-0') begun.open();
        else if (body?.server) await begun.opened;
      });
      const failed = await vnf.failing({ ...FAILED_BUILD, name: 'app-1' }, 'heal', REDEPLOY);
      await stack.api.decide(failed.id, 'fail');
      const [first, second] = [await vnfcId(stack.api, vnf.id, 'app-0'), await vnf.server('app-0')];

      expect(changesOf(await vnf.run('heal', {}))).to.deep.equal(['MODIFIED app-1']);

      expect(vnfcsOf(await vnf.info())['app-0']).to.nested.include({
        id: first,
        'computeResource.resourceId': second.id,
      });
    });
  });

  describe('retry and rollback', () => {
    it('R3, L5: retries an instantiate, a scale, a heal and a terminate, and reports both attempts', async () => {
      const { api, sandbox } = stack;
      const vnf = vnfOf(stack, await api.create(TWIN));
      const second = (method: string, path: string) => refusal(method, path, { skip: 1 });
      const apps = (change: string) => [`${change} app-0`, `${change} app-1`];
      const workers = (change: string) => [0, 1, 2].map((index) => `${change} worker-${index}`);
      const [create, remove] = [second('POST', '/servers$'), second('DELETE', '/servers/')];
      const rows = [
        ['instantiate', twinRequest(sandbox.connection, TWO), create, apps('ADDED'), 2],
        ['scale', { type: 'SCALE_OUT', aspectId: 'work' }, create, workers('ADDED'), 5],
        ['heal', REDEPLOY, create, [...apps('MODIFIED'), ...workers('MODIFIED')], 5],
        ['terminate', FORCEFUL, remove, [...apps('REMOVED'), ...workers('REMOVED')], 0],
      ] as const;

      for (const [task, body, fault, changes, servers] of rows) {
        const failed = await vnf.failing(fault, task, body);
        const done = await api.decide(failed.id, 'retry');

        expect(changesOf(done)).to.have.members([...changes]);
        expect(await vnf.counts()).to.include({ servers });
        await (servers > 0 ? vnf.info() : expectNothingLeft(stack.cloud, vnf.id));
        expect(done.startTime).to.equal(failed.startTime);
        expect(Date.parse(failed.stateEnteredTime)).to.be.above(Date.parse(failed.startTime));
        expect(Date.parse(done.stateEnteredTime)).to.be.above(Date.parse(failed.stateEnteredTime));
      }
    });

    it('R2: rolls back a scale-out that had done nothing', async () => {
      const vnf = await deploy(stack);
      const before = await vnf.info();
      const failed = await vnf.failing(refusal('POST', '/(ports|volumes)$'), 'scale', SCALE_OUT);

      const undone = await stack.api.decide(failed.id, 'rollback');

      expect(Object.values(undone.resourceChanges).flat()).to.deep.equal([]);
      expect(await vnf.info()).to.deep.equal(before);
      expect(levelsOf(before)).to.deep.equal({ apps: 0, work: 0 });
    });

    it('tries a failed rollback again, and brings back a VM that a failed deletion left in error', async () => {
      const { api, cloud, sandbox } = stack;
      const vnf = await deploy(stack, TWO);
      const before = await vnf.snapshot();
      const failed = await vnf.failing(
        { kind: 'server-error', during: 'destroy', name: 'app-0' },
        'terminate',
        FORCEFUL,
      );

      sandbox.addFault({ ...FAILED_BUILD, times: 1 });
      const stuck = await api.decide(failed.id, 'rollback', 'FAILED_TEMP');
      expect(stuck.error.detail).to.include('Could not create VM app-1');
      const undone = await api.decide(failed.id, 'rollback');

      await expectRestored(api, cloud, before, undone);
      expect(undone.warnings).to.have.length(1);
    });

    it('attaches a port anew to a VM whose building it never saw end', async () => {
      const { api, cloud, db } = stack;
      const vnf = await deploy(stack);
      stack.sandbox.intercept(({ method, path, moment }) => {
        if (method === 'POST' && path.endsWith('/servers') && moment === 'after')
          stack.sandbox.addFault(refusal('GET', '/servers'));
      });
      const failed = await vnf.run('scale', SCALE_OUT, 'FAILED_TEMP');
      stack.sandbox.intercept(undefined);
      stack.sandbox.clearFaults();
      expect(await db.collection('resources').countDocuments({ instanceId: vnf.id, built: false })).to.equal(1);
      await until('the VM', async () => (await vnf.server('app-1')).status === 'ACTIVE');
      await deleteBehindOurBack(cloud, 'ports', await vnf.port('1-app_int'));

      await api.decide(failed.id, 'retry');

      expect(vnfcsOf(await vnf.info())['app-1'].vnfcCpInfo).to.have.length(2);
    });
  });
});
