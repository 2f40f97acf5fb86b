import { expect } from 'chai';
import { INSTANCES, OCCURRENCES } from '../../support/client.js';
import { act, ownNetwork, refusal } from '../../support/meddling.js';
import { expectRestored } from '../../support/restored.js';
import { useStack } from '../../support/stack.js';
import { heldBy } from '../../support/truth.js';
import { addressed, on, SCALE_OUT, START, STOP, TWIN, twinPackage, TWO, vnfcsOf } from '../../support/twin.js';
import { latch } from '../../support/wait.js';
import { addressOf, changesOf, deploy, levelsOf, vnfOf } from './scene.js';

describe('changing a running VNF', () => {
  const stack = useStack();
  before(async () => stack.api.onboard(await twinPackage()));

  describe('scale and scale_to_level', () => {
    it('S1, S3, S4: steps each aspect by its own deltas, one request straight after another', async () => {
      const vnf = await deploy(stack);

      const first = await vnf.run('scale', SCALE_OUT);
      expect(levelsOf((await stack.api.instance(vnf.id)).instantiatedVnfInfo)).to.deep.equal({ apps: 1, work: 0 });
      const second = await vnf.run('scale', { type: 'SCALE_OUT', aspectId: 'work' });

      expect(changesOf(first)).to.deep.equal(['ADDED app-1']);
      expect(changesOf(second)).to.deep.equal(['ADDED worker-0', 'ADDED worker-1', 'ADDED worker-2']);
      const info = await vnf.info();
      expect(levelsOf(info)).to.deep.equal({ apps: 1, work: 1 });
      expect(vnfcsOf(info)['app-1'].storageResourceIds).to.have.length(1);
      const apps = [await vnf.server('app-0'), await vnf.server('app-1')];
      expect((await heldBy(stack.cloud, vnf.id)).groups[0]!.members).to.have.members(apps.map(({ id }) => id));
      expect(apps[0]!.hostId).not.to.equal(apps[1]!.hostId);

      const scaleInfo = [
        { aspectId: 'apps', scaleLevel: 0 },
        { aspectId: 'work', scaleLevel: 2 },
      ];
      const both = await vnf.run('scale_to_level', { scaleInfo });
      expect(changesOf(both)).to.deep.equal(['ADDED worker-3', 'REMOVED app-1']);

      await vnf.run('scale_to_level', { instantiationLevelId: 'one' });
      expect(vnfcsOf(await vnf.info())).to.have.keys('app-0');
      expect((await vnf.server('app-0')).id).to.equal(apps[0]!.id);
    });

    it('grows and rolls back beside a VM that is in error, and leaves that alone', async () => {
      const vnf = await deploy(stack);
      await act(stack.cloud, await vnf.server('app-0'), { 'os-stop': null }, 'SHUTOFF');
      const heal = await vnf.failing({ kind: 'server-error', during: 'reboot' }, 'heal', { healScript: 'REBOOT_ONLY' });
      await stack.api.decide(heal.id, 'fail');

      await stack.api.decide((await vnf.failing(refusal('POST', '/servers$'), 'scale', SCALE_OUT)).id, 'rollback');
      expect(changesOf(await vnf.run('scale', SCALE_OUT))).to.deep.equal(['ADDED app-1']);

      expect((await vnf.server('app-0')).status).to.equal('ERROR');
      await vnf.run('operate', STOP);
      expect((await vnf.info()).vnfState).to.equal('STOPPED');
    });
  });

  describe('operate', () => {
    it('L9: completes only once the VIM shows the VMs off, or on', async () => {
      const { api, sandbox } = stack;
      const vnf = await deploy(stack);
      for (const [request, status] of [
        [STOP, 'SHUTOFF'],
        [START, 'ACTIVE'],
      ] as const) {
        const during = request === STOP ? 'stop' : 'start';
        const failed = await vnf.failing({ kind: 'server-error', during }, 'operate', request);
        expect(failed.error.detail).to.include(`did not ${during}`);
        expect((await api.instance(vnf.id)).instantiatedVnfInfo.vnfState).not.to.equal(request.changeStateTo);
        sandbox.configure({ buildMs: 400 });

        const done = await api.decide(failed.id, 'retry').finally(() => sandbox.configure({ buildMs: 5 }));

        expect((await vnf.server('app-0')).status).to.equal(status);
        expect((await vnf.info()).vnfState).to.equal(request.changeStateTo);
        expect(changesOf(done)).to.deep.equal(['MODIFIED app-0']);
      }
    });

    it('stops a guest that outlasts gracefulStopTimeout, and adds VMs to a stopped VNF stopped', async () => {
      const vnf = await deploy(stack);
      const gate = latch();
      const shuttingDown = { instanceId: vnf.id, done: false, 'action.type': 'shutdown' };
      stack.sandbox.intercept(async ({ path }) => {
        if (path.endsWith('/action') && (await stack.db.collection('steps').findOne(shuttingDown))) await gate.opened;
      });

      await vnf.run('operate', { ...STOP, stopType: 'GRACEFUL', gracefulStopTimeout: 1 });
      gate.open();
      await vnf.run('scale', SCALE_OUT);

      expect(await vnf.info()).to.include({ vnfState: 'STOPPED' });
      expect((await vnf.server('app-1')).status).to.equal('SHUTOFF');
    });
  });

  describe('change_ext_conn', () => {
    it('E1: moves a VM to another network, under the known link id or a new one, without rebuilding it', async () => {
      const { api } = stack;
      const vnf = await deploy(stack, on('mgmt', [addressed({ numDynamicAddresses: 1 })]));
      const before = await vnf.info();

      const { headers } = await api.expect(202, 'POST', `${INSTANCES}/${vnf.id}/change_ext_conn`, on('data'));
      const { id, operation } = await api.get(headers.get('location')!);
      const { changedExtConnectivity } = await api.settled(id);

      expect(operation).to.equal('CHANGE_EXT_CONN');
      expect(addressOf(await vnf.port('app_ext'))).to.match(/^127\.20\./);
      expect(changedExtConnectivity).to.deep.equal((await vnf.info()).extVirtualLinkInfo);

      await vnf.run('change_ext_conn', on('mgmt', undefined, 'second'));
      const after = await vnf.info();
      expect(after.extVirtualLinkInfo.map((link: any) => link.id)).to.deep.equal(['second']);
      expect(after.vnfcResourceInfo[0].vnfcCpInfo.map(({ cpdId }: any) => cpdId)).to.deep.equal(['app_ext', 'app_int']);
      expect(after.extCpInfo[0].id).to.equal(before.extCpInfo[0].id);
      expect(after.vnfcResourceInfo[0].computeResource).to.deep.equal(before.vnfcResourceInfo[0].computeResource);
    });

    it('swaps the addresses of two VMs, rolls that back, and moves one instance alone', async () => {
      const { api, cloud } = stack;
      await ownNetwork(cloud, 'own', '10.70.0.0/24');
      const fixed = (...hosts: number[]) =>
        on(
          'own',
          hosts.map((host) => addressed({ fixedAddresses: [`10.70.0.${host}`] })),
        );
      const vnf = await deploy(stack, { ...TWO, ...fixed(10, 11) });
      const addresses = async () => [await vnf.port('0-app_ext'), await vnf.port('1-app_ext')].map(addressOf);
      const before = await vnf.snapshot();

      const failed = await vnf.failing(
        refusal('POST', '/os-interface$', { skip: 1 }),
        'change_ext_conn',
        fixed(11, 10),
      );
      await expectRestored(api, cloud, before, await api.decide(failed.id, 'rollback'));
      expect(await addresses()).to.deep.equal(['10.70.0.10', '10.70.0.11']);

      await vnf.run('change_ext_conn', fixed(11, 10));
      expect(await addresses()).to.deep.equal(['10.70.0.11', '10.70.0.10']);

      const cpInstanceId = (await vnf.info()).extCpInfo[1].id;
      const moved = await vnf.run('change_ext_conn', on('data', [{ cpInstanceId }], 'second'));
      expect(changesOf(moved)).to.deep.equal(['MODIFIED app-1']);
      expect((await addresses()).join()).to.match(/^10\.70\.0\.11,127\.20\./);
    });

    it('leaves the VM connected when its new port is refused', async () => {
      const vnf = await deploy(stack);
      const failed = await vnf.run(
        'change_ext_conn',
        on('data', [addressed({ fixedAddresses: ['127.20.0.9'] })]),
        'FAILED_TEMP',
      );

      expect(failed.error.detail).to.include('needs the admin role');
      expect((await vnf.port('app_ext')).device_id).to.equal((await vnf.server('app-0')).id);
      expect(changesOf(failed)).to.deep.equal([]);
    });
  });

  it('change_flavour: leaves what both flavours share untouched, there and back', async () => {
    const vnf = await deploy(stack);
    const before = await vnf.info();

    const grown = await vnf.run('change_flavour', { newFlavourId: 'large' });

    expect(changesOf(grown)).to.deep.equal(['MODIFIED app-0', 'ADDED aux-0']);
    expect(await vnf.info()).to.include({ flavourId: 'large' });
    expect(await vnf.counts()).to.deep.equal({ servers: 2, ports: 4, networks: 2, volumes: 2, groups: 1 });

    await vnf.run('change_flavour', { newFlavourId: 'small' });
    expect(await vnf.info()).to.deep.equal(before);
  });

  describe('bad input', () => {
    it('is a 422 that lists the valid values, and makes no occurrence', async () => {
      const vnf = await deploy(stack);
      const { vnfcResourceInfo, extCpInfo } = await vnf.info();
      const cases: [string, object, string][] = [
        ['scale', { ...SCALE_OUT, aspectId: 'x' }, 'apps, work'],
        ['scale', { ...SCALE_OUT, numberOfSteps: 2 }, 'levels 0 to 1'],
        ['scale', { type: 'SCALE_IN', aspectId: 'work' }, 'levels 0 to 2'],
        ['scale_to_level', { instantiationLevelId: 'x' }, 'one, two'],
        ['scale_to_level', { scaleInfo: [{ aspectId: 'work', scaleLevel: 3 }] }, 'levels 0 to 2'],
        ['scale_to_level', {}, 'exactly one of'],
        ['change_flavour', { newFlavourId: 'x' }, 'small, large'],
        ['change_flavour', { newFlavourId: 'small' }, 'has already'],
        ['change_flavour', { newFlavourId: 'large', instantiationLevelId: 'x' }, 'one, two'],
        ['change_flavour', { newFlavourId: 'large', ...on('data', [{ cpInstanceId: 'x' }]) }, extCpInfo[0].id],
        ['heal', { vnfcInstanceId: ['x'] }, vnfcResourceInfo[0].id],
        ['heal', { healScript: 'x' }, 'REBOOT_ONLY'],
        ['operate', { ...STOP, stopType: 'GRACEFUL' }, 'gracefulStopTimeout'],
        ['operate', { ...START, stopType: 'FORCEFUL' }, 'stopType'],
        [
          'change_ext_conn',
          { extVirtualLinks: [{ id: 'a', resourceId: 'data', extCps: [{ cpdId: 'x' }] }] },
          'app_ext',
        ],
        ['change_ext_conn', on('data', [{ cpInstanceId: 'x' }]), extCpInfo[0].id],
      ];

      for (const [task, body, valid] of cases) expect(await vnf.refused(422, task, body)).to.include(valid);

      const occurrences = await stack.api.get(OCCURRENCES);
      expect(occurrences.filter(({ vnfInstanceId }: any) => vnfInstanceId === vnf.id)).to.have.length(1);
    });

    it('is a 409 in the wrong state, which names the occurrence in the way', async () => {
      const fresh = vnfOf(stack, await stack.api.create(TWIN));
      const busy = await deploy(stack);
      const failed = await busy.failing(refusal('POST', '/action$'), 'operate', STOP);
      const requests = {
        ...{ scale: SCALE_OUT, scale_to_level: TWO, heal: {}, operate: STOP, change_ext_conn: on('data') },
        ...{ change_flavour: { newFlavourId: 'large' }, terminate: { terminationType: 'FORCEFUL' } },
      };

      for (const [task, body] of Object.entries(requests)) {
        expect(await fresh.refused(409, task, body)).to.include('NOT_INSTANTIATED');
        expect(await busy.refused(409, task, body)).to.include(failed.id);
      }
      expect(await stack.api.refused(409, 'PATCH', `${INSTANCES}/${busy.id}`, { metadata: {} })).to.include(failed.id);
    });
  });
});
