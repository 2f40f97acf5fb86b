import { expect } from 'chai';
import { INSTANCES, OCCURRENCES } from '../../support/client.js';
import { checkEtsi, hasEtsi } from '../../support/etsi.js';
import { useStack } from '../../support/stack.js';
import { countsOf, expectNothingLeft, expectRecordEqualsVim, heldBy } from '../../support/truth.js';
import {
  cp,
  deployWeb,
  link,
  packageOf,
  policy,
  vdu,
  volume,
  WEB,
  webPackage,
  webRequest,
} from '../../support/vnfs.js';
import { latch } from '../../support/wait.js';

describe('instantiating and terminating', () => {
  const stack = useStack();
  before(async () => stack.api.onboard(await webPackage()));

  it('has ETSI’s schemas to check every answer against (skipped where they are absent)', function () {
    if (!hasEtsi) this.skip();

    expect(() => checkEtsi('VnfInstance', { id: 'x' })).to.throw(/vnfdId/);
  });

  it('takes a VNF through its life, and describes all that it made', async () => {
    const { api, cloud, sandbox } = stack;
    const id = await api.create(WEB, { vnfInstanceName: 'shop', vnfInstanceDescription: 'A web shop' });
    expect(await api.instance(id)).to.include({
      instantiationState: 'NOT_INSTANTIATED',
      vnfdId: WEB,
      vnfInstanceName: 'shop',
    });
    const more = { instantiationLevelId: 'large', additionalParams: { DB_SIZE: '3 GiB' }, localizationLanguage: 'de' };

    const { resourceChanges } = await api.run(id, 'instantiate', webRequest(sandbox.connection, more));

    const info = await expectRecordEqualsVim(api, cloud, id);
    expect(info).to.deep.include({ flavourId: 'default', vnfState: 'STARTED', localizationLanguage: 'de' });
    expect(info.scaleStatus).to.deep.equal([{ aspectId: 'web_tier', scaleLevel: 2 }]);
    expect(info.extCpInfo.map(({ cpdId }: any) => cpdId)).to.deep.equal(['web_mgmt', 'web_mgmt', 'web_mgmt']);
    const { servers, volumes } = await heldBy(cloud, id);
    expect(servers.map(({ name }) => name)).to.have.members(['shop-db-0', 'shop-web-0', 'shop-web-1', 'shop-web-2']);
    expect(volumes.map(({ size }) => size)).to.deep.equal([3]);
    const summary = (changes: any) =>
      Object.values<any[]>(changes).map((list) => list.map(({ changeType }) => changeType).join());
    expect(summary(resourceChanges)).to.deep.equal(['ADDED,ADDED,ADDED,ADDED', 'ADDED', 'ADDED', 'ADDED,ADDED,ADDED']);
    expect(resourceChanges.affectedVnfcs.map(({ id }: any) => id)).to.have.members(
      info.vnfcResourceInfo.map(({ id }: any) => id),
    );

    const termination = await api.terminate(id);

    expect(summary(termination.resourceChanges)).to.deep.equal([
      'REMOVED,REMOVED,REMOVED,REMOVED',
      'REMOVED',
      'REMOVED',
      'REMOVED,REMOVED,REMOVED',
    ]);
    await expectNothingLeft(cloud, id);
    const after = await api.instance(id);
    expect(after).to.include({ instantiationState: 'NOT_INSTANTIATED' }).and.not.have.property('instantiatedVnfInfo');
    expect(after._links).to.have.keys('self', 'instantiate');
    await api.expect(204, 'DELETE', `${INSTANCES}/${id}`);
    await api.refused(404, 'GET', `${INSTANCES}/${id}`);
  });

  it('L3: shows nothing of its first life in the second, and remembers the VIM', async () => {
    const { api, cloud, sandbox } = stack;
    const { id } = await deployWeb(stack);
    const first = (await api.instance(id)).instantiatedVnfInfo;
    await api.terminate(id);

    await api.run(id, 'instantiate', webRequest(sandbox.connection, { vimConnectionInfo: [] }));

    const second = JSON.stringify(await expectRecordEqualsVim(api, cloud, id));
    const resources = [
      ...first.vnfcResourceInfo,
      ...first.virtualLinkResourceInfo,
      ...first.virtualStorageResourceInfo,
    ];
    for (const one of resources) {
      expect(second)
        .not.to.include(one.id)
        .and.not.to.include((one.computeResource ?? one.networkResource ?? one.storageResource).resourceId);
    }
  });

  it('L4: refuses a DELETE, or another operation, while it builds, and carries on', async () => {
    const { api, cloud, sandbox } = stack;
    const [reached, gate] = [latch(), latch()];
    sandbox.intercept(async ({ method, path }) => {
      if (method !== 'POST' || !path.endsWith('/servers')) return;
      reached.open();
      await gate.opened;
    });
    const id = await api.create(WEB);
    const occurrenceId = await api.start(id, 'instantiate', webRequest(sandbox.connection));
    await reached.opened;

    expect(await api.refused(409, 'DELETE', `${INSTANCES}/${id}`)).to.include(occurrenceId);
    expect(await api.refused(409, 'POST', `${INSTANCES}/${id}/instantiate`, webRequest(sandbox.connection))).to.include(
      occurrenceId,
    );
    expect(await api.refused(409, 'POST', `${OCCURRENCES}/${occurrenceId}/retry`)).to.include('PROCESSING');
    expect((await api.occurrence(occurrenceId)).resourceChanges.affectedVirtualLinks).to.have.length(1);

    gate.open();
    await api.settled(occurrenceId);
    await expectRecordEqualsVim(api, cloud, id);
    expect(await api.refused(409, 'DELETE', `${INSTANCES}/${id}`)).to.include('Terminate');
  });

  it('lets exactly one of several simultaneous requests in', async () => {
    const { api, cloud, sandbox } = stack;
    const id = await api.create(WEB);
    const send = () => api.send('POST', `${INSTANCES}/${id}/instantiate`, webRequest(sandbox.connection));

    const replies = await Promise.all([send(), send(), send(), send()]);

    expect(replies.map(({ status }) => status).sort()).to.deep.equal([202, 409, 409, 409]);
    await api.settled(replies.find(({ status }) => status === 202)!.id);
    expect(await countsOf(cloud, id)).to.include({ servers: 2, networks: 1 });
  });

  it('L7: gives additionalParams back exactly as they were sent', async () => {
    const additionalParams = {
      myKey: 'a',
      my_key: 'b',
      nested: { list: [1, null, { 'a.b': true, $where: 'x' }] },
      ratio: 1.5,
    };
    const { occurrence } = await deployWeb(stack, { additionalParams });
    expect(occurrence.operationParams.additionalParams).to.deep.equal(additionalParams);
  });

  it('shuts every VM down before it deletes any, when graceful', async () => {
    const { api, cloud, sandbox } = stack;
    const { id } = await deployWeb(stack);
    sandbox.calls.length = 0;

    await api.run(id, 'terminate', { terminationType: 'GRACEFUL' });

    const writes = sandbox.calls.filter(({ method, path }) => method !== 'GET' && path.includes('/servers/'));
    expect(writes.map(({ method }) => method)).to.deep.equal(['POST', 'POST', 'DELETE', 'DELETE']);
    await expectNothingLeft(cloud, id);
  });

  it('goes on when one guest fails to shut down and another passes gracefulTerminationTimeout', async () => {
    const { api, cloud, sandbox } = stack;
    const { id } = await deployWeb(stack);
    sandbox.addFault({ kind: 'error', method: 'POST', path: '/action$', status: 400, times: 1 });
    sandbox.addFault({ kind: 'delay', method: 'POST', path: '/action$', ms: 600_000, skip: 1 });

    await api.run(id, 'terminate', { terminationType: 'GRACEFUL', gracefulTerminationTimeout: 1 });

    await expectNothingLeft(cloud, id);
  });

  it('terminates a VNF whose VM was deleted behind its back', async () => {
    const { api, cloud } = stack;
    const { id } = await deployWeb(stack);
    await cloud.call('compute', 'DELETE', `/servers/${(await heldBy(cloud, id)).servers[0]!.id}`);
    await api.terminate(id);
    await expectNothingLeft(cloud, id);
  });

  it('P2: boots from a volume and serves IPv6, under a vnfdId that is no UUID', async () => {
    const { api, cloud, sandbox } = stack;
    const nodes = {
      'rp.1': vdu(1, 1, { image: null, volumes: ['root', 'logs'] }),
      root: volume('cirros'),
      logs: volume(),
      nic: cp('rp.1', 0, 'v6'),
      v6: link('fd00:60::/64'),
    };
    await api.onboard(await packageOf('edge-router_2.1', { basic: { nodes } }));
    const id = await api.create('edge-router_2.1');

    await api.run(id, 'instantiate', { flavourId: 'basic', vimConnectionInfo: [sandbox.connection] });

    const [vnfc] = (await expectRecordEqualsVim(api, cloud, id)).vnfcResourceInfo;
    expect(vnfc.storageResourceIds).to.have.length(2);
    expect(vnfc.vnfcCpInfo[0].cpProtocolInfo[0].ipOverEthernet.ipAddresses[0]).to.include({
      type: 'IPV6',
      isDynamic: true,
    });
    expect((await heldBy(cloud, id)).servers[0]!.image).to.equal('');
    expect((await api.get(`${INSTANCES}?filter=(eq,vnfdId,edge-router_2.1)`)).map((one: any) => one.id)).to.deep.equal([
      id,
    ]);
  });

  describe('placement', () => {
    const spread = (vnfdId: string, type: string, scope: string, count: number) =>
      packageOf(vnfdId, {
        basic: { nodes: { node: vdu(count, count) }, policies: [policy('rule', type, { scope }, ['node'])] },
      });
    const deploy = async (vnfdId: string, state?: string) => {
      const id = await stack.api.create(vnfdId);
      const occurrence = await stack.api.run(
        id,
        'instantiate',
        { flavourId: 'basic', vimConnectionInfo: [stack.sandbox.connection] },
        state,
      );
      const { servers, groups } = await heldBy(stack.cloud, id);
      return { id, occurrence, groups, zones: servers.map((server) => server['OS-EXT-AZ:availability_zone']).sort() };
    };
    before(async () => {
      await stack.api.onboard(await spread('hosts-3', 'AntiAffinityRule', 'nfvi_node', 3));
      await stack.api.onboard(await spread('zones-3', 'AntiAffinityRule', 'zone', 3));
      await stack.api.onboard(await spread('one-zone', 'AffinityRule', 'zone', 3));
    });

    it('keeps VMs in one zone', async () => {
      expect(new Set((await deploy('one-zone')).zones).size).to.equal(1);
    });

    it('says so when the cloud is too small for a rule', async () => {
      expect((await deploy('zones-3', 'ROLLED_BACK')).occurrence.error.detail).to.include('placement.softAffinity');
      expect((await deploy('hosts-3', 'FAILED_TEMP')).occurrence.error.detail).to.include('No valid host');
    });

    it('relaxes the rules with placement.softAffinity', async () => {
      await stack.restart({ 'placement.softAffinity': true });
      expect((await deploy('zones-3')).zones).to.deep.equal(['az1', 'az1', 'az2']);
      const { id, groups } = await deploy('hosts-3');
      expect(groups.map(({ policies, members }) => [policies, members.length])).to.deep.equal([
        [['soft-anti-affinity'], 3],
      ]);
      await stack.api.terminate(id);
      await expectNothingLeft(stack.cloud, id);
    });
  });
});
