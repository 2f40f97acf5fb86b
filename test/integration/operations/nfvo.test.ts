import { expect } from 'chai';
import { SUBSCRIPTIONS } from '../../support/client.js';
import { ownNetwork, refusal } from '../../support/meddling.js';
import { approve, startNfvo, startSubscriber } from '../../support/peers.js';
import { useStack } from '../../support/stack.js';
import { expectNothingLeft } from '../../support/truth.js';
import { on, REDEPLOY, SCALE_OUT, STOP, TWIN, twinPackage } from '../../support/twin.js';
import { addressOf, changesOf, deploy } from './scene.js';

describe('what an NFVO sees of the operations', () => {
  let nfvo: Awaited<ReturnType<typeof startNfvo>>;
  let subscriber: Awaited<ReturnType<typeof startSubscriber>>;
  before(async () => {
    nfvo = await startNfvo({ [TWIN]: await twinPackage() });
    subscriber = await startSubscriber();
  });
  const stack = useStack(() => ({ 'nfvo.apiRoot': nfvo.url }));
  afterEach(() => nfvo.reset());
  after(() => [nfvo, subscriber].forEach((peer) => peer.close()));

  /** The resources of an occurrence's grant request, such as `add COMPUTE app`. */
  function askedFor({ id }: any): string[] {
    return nfvo
      .requestsFor(id)
      .flatMap((request) =>
        ['add', 'remove', 'update'].flatMap((verb) =>
          request[`${verb}Resources`].map((one: any) => `${verb} ${one.type} ${one.resourceTemplateId}`),
        ),
      );
  }
  const states = (notifications: any[]) =>
    notifications.map((one) => `${one.notificationStatus} ${one.operationState}`);

  it('asks for one grant and sends three notifications for each operation', async () => {
    const { api } = stack;
    const subscription = await api.expect(201, 'POST', SUBSCRIPTIONS, { callbackUri: subscriber.url });
    const vnf = await deploy(stack);
    const app = (verb: string) =>
      ['COMPUTE app', 'LINKPORT app_ext', 'LINKPORT app_int', 'STORAGE app_data'].map((one) => `${verb} ${one}`);
    const side = ['VL side', 'LINKPORT app_side', 'LINKPORT aux_side', 'STORAGE aux_boot', 'COMPUTE aux'];
    const update = 'update COMPUTE app';
    const rows: [string, object, string[], string[]][] = [
      ['scale', SCALE_OUT, app('add'), ['ADDED app-1']],
      ['scale_to_level', { instantiationLevelId: 'one' }, app('remove'), ['REMOVED app-1']],
      ['heal', {}, [update], ['MODIFIED app-0']],
      ['heal', REDEPLOY, ['add COMPUTE app', 'remove COMPUTE app'], ['MODIFIED app-0']],
      ['change_ext_conn', on('data'), ['add LINKPORT app_ext', 'remove LINKPORT app_ext', update], ['MODIFIED app-0']],
      [
        'change_flavour',
        { newFlavourId: 'large' },
        [...side.map((one) => `add ${one}`), update],
        ['MODIFIED app-0', 'ADDED aux-0'],
      ],
      ['operate', STOP, [update, 'update COMPUTE aux'], ['MODIFIED app-0', 'MODIFIED aux-0']],
    ];

    for (const [task, body, asked, changes] of rows) {
      const occurrence = await vnf.run(task, body);
      const heard = await subscriber.until(occurrence.id, 'COMPLETED');

      const operation = task.toUpperCase();
      expect(nfvo.requestsFor(occurrence.id).map((request) => request.operation)).to.deep.equal([operation]);
      expect(askedFor(occurrence), task).to.have.members(asked);
      expect(states(heard)).to.deep.equal(['START STARTING', 'START PROCESSING', 'RESULT COMPLETED']);
      expect(heard[2]).to.include({ operation });
      expect(changesOf(heard[2])).to.deep.equal(changes);
      expect('changedExtConnectivity' in heard[2]).to.equal(task === 'change_ext_conn');
    }

    const modification = await vnf.run('modify', { vnfInstanceName: 'b' });
    const heard = await subscriber.until(modification.id, 'COMPLETED');
    expect(states(heard)).to.deep.equal(['START PROCESSING', 'RESULT COMPLETED']);
    expect(heard[1].changedInfo).to.deep.equal({ vnfInstanceName: 'b' });
    expect(nfvo.requestsFor(modification.id)).to.deep.equal([]);

    const failed = await vnf.failing(refusal('POST', '/ports$'), 'change_ext_conn', on('mgmt'));
    await api.decide(failed.id, 'rollback');
    expect(states(await subscriber.until(failed.id, 'ROLLED_BACK')).slice(2)).to.deep.equal([
      'RESULT FAILED_TEMP',
      'START ROLLING_BACK',
      'RESULT ROLLED_BACK',
    ]);
    expect(nfvo.requestsFor(failed.id)).to.have.length(1);
    await api.expect(204, 'DELETE', `${SUBSCRIPTIONS}/${subscription.id}`);
  });

  it('E2, E3, S2, S5: grows on the NFVO’s port and network from a bare grant, and leaves both behind', async () => {
    const { api, cloud } = stack;
    const [outer, inner] = [
      await ownNetwork(cloud, 'outer', '10.71.0.0/24'),
      await ownNetwork(cloud, 'lent', '10.72.0.0/24'),
    ];
    const { port } = await cloud.call('network', 'POST', '/ports', { port: { network_id: outer } });
    const [link] = on(outer, [{ linkPortId: 'theirs' }, {}]).extVirtualLinks;
    const vnf = await deploy(stack, {
      extVirtualLinks: [{ ...link, extLinkPorts: [{ id: 'theirs', resourceHandle: { resourceId: port.id } }] }],
      extManagedVirtualLinks: [{ id: 'managed', virtualLinkDescId: 'inner', resourceId: inner }],
    });
    nfvo.onGrant = () => ({ status: 201, body: { id: 'bare' } });

    const workers = await vnf.run('scale', { type: 'SCALE_OUT', aspectId: 'work' });
    const apps = await vnf.run('scale', SCALE_OUT);

    expect(addressOf(await vnf.port('0-worker_int'))).to.match(/^10\.72\./);
    expect((await vnf.info()).extVirtualLinkInfo[0].extLinkPorts[0]).to.nested.include({
      id: 'theirs',
      'resourceHandle.resourceId': port.id,
    });
    expect(nfvo.requestsFor(workers.id)[0]).not.to.have.property('placementConstraints');
    const [{ placementConstraints, addResources }] = nfvo.requestsFor(apps.id);
    const resource = [
      { idType: 'RES_MGMT', resourceId: (await vnf.server('app-0')).id, vimConnectionId: 'sandbox' },
      { idType: 'GRANT', resourceId: addResources.find(({ type }: any) => type === 'COMPUTE').id },
    ];
    expect(placementConstraints).to.deep.equal([
      { affinityOrAntiAffinity: 'ANTI_AFFINITY', scope: 'NFVI_NODE', resource },
    ]);

    await api.terminate(vnf.id);
    await expectNothingLeft(cloud, vnf.id);
    const asked = JSON.stringify(nfvo.calls.filter(({ body }) => body.vnfInstanceId === vnf.id));
    expect(asked).to.include('app-1-app_ext').and.not.to.include('app-0-app_ext').and.not.to.include('"VL"');
    const { ports, networks } = await cloud.inventory();
    expect([...ports, ...networks].map(({ id }) => id)).to.include.members([port.id, inner]);
  });

  it('redeploys in a heal for a grant’s new image or zone, but not for the same image under its id', async () => {
    const { cloud } = stack;
    const vnf = await deploy(stack);
    const first = await vnf.server('app-0');
    const granting = (vimSoftwareImageId: string, zoneId?: string) => {
      const vimAssets = { softwareImages: [{ vnfdSoftwareImageId: 'app', vimSoftwareImageId }] };
      nfvo.onGrant = ({ body }) => ({ status: 201, body: approve(body, { vimAssets }, () => ({ zoneId })) });
    };

    granting(first.image.id);
    await vnf.run('heal', {});
    expect((await vnf.server('app-0')).id).to.equal(first.id);

    const zone = first['OS-EXT-AZ:availability_zone'] === 'az1' ? 'az2' : 'az1';
    granting('alpine', zone);
    await vnf.run('heal', {});
    const second = await vnf.server('app-0');
    expect(second['OS-EXT-AZ:availability_zone']).to.equal(zone);
    expect((await cloud.call('image', 'GET', `/images/${second.image.id}`)).name).to.equal('alpine');
    await vnf.info();
  });
});
