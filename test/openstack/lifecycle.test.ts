import { expect } from 'chai';
import { INSTANCES } from '../support/client.js';
import { connectionFromEnv, openCloud, type Cloud } from '../support/cloud.js';
import { benchPackageZip, hasShared, sharedPackageZip } from '../support/packages.js';
import { approve, startNfvo } from '../support/peers.js';
import { useStack } from '../support/stack.js';
import { countsOf, expectNothingLeft, expectRecordEqualsVim, heldBy } from '../support/truth.js';
import { WEB, webPackage } from '../support/vnfs.js';

const BENCH = '5d0c7a52-93be-4f1e-8a67-2c41b9e0d713';
const LCMS_MAX = 'b1bb0ce7-ebca-4fa7-95ed-4840d7000000';
const PRACTICAL = '75aaa9fa-9c79-dcf5-bda2-5b98a08c9f54';

describe('whole lives on the cloud in OS_*', function () {
  this.timeout(900_000);
  const connection = connectionFromEnv();
  let cloud: Cloud;
  let nfvo: Awaited<ReturnType<typeof startNfvo>>;

  before(async () => {
    if (!connection) throw new Error('OS_AUTH_URL is not set. Run: eval "$(test/openstack-lab/openstack-lab env)"');
    cloud = await openCloud(connection);
    const others = hasShared && {
      [BENCH]: await benchPackageZip(),
      [LCMS_MAX]: await sharedPackageZip('tacker-lcms-max'),
      [PRACTICAL]: await sharedPackageZip('tacker-practical'),
    };
    nfvo = await startNfvo({ [WEB]: await webPackage(), ...others });
    // The cloud has one image, so the grant maps each of the packages' images to it.
    const softwareImages = ['sample_image', 'VDU1-VirtualStorage', 'VDU2-VirtualStorage'].map((id) => ({
      vnfdSoftwareImageId: id,
      vimSoftwareImageId: 'cirros',
    }));
    nfvo.onGrant = ({ body }) => ({
      status: 201,
      body: approve(body, { vimConnections: [connection], vimAssets: { softwareImages } }),
    });
  });
  const stack = useStack(() => ({
    'nfvo.apiRoot': nfvo.url,
    'placement.softAffinity': true,
    'egress.allow': process.env.VNFM_EGRESS_ALLOW ?? '127.0.0.0/8,::1/128',
  }));

  const on = (resourceId: string, ...cpdIds: string[]) => ({
    id: resourceId,
    resourceId,
    extCps: cpdIds.map((cpdId) => ({ cpdId })),
  });
  const LIVES: [string, string, object, object][] = [
    [
      'the example',
      WEB,
      { flavourId: 'default', extVirtualLinks: [on('mgmt', 'web_mgmt')] },
      { servers: 2, ports: 3, networks: 1, volumes: 1, groups: 0 },
    ],
    [
      'the benchmark package at ten VMs',
      BENCH,
      { flavourId: 'simple', instantiationLevelId: 'vms_10', extVirtualLinks: [on('mgmt', 'worker_external')] },
      { servers: 10, ports: 20, networks: 1, volumes: 0, groups: 0 },
    ],
    [
      'tacker-lcms-max',
      LCMS_MAX,
      {
        flavourId: 'simple',
        extVirtualLinks: [on('mgmt', 'VDU1_CP1', 'VDU2_CP1-1', 'VDU2_CP1-2'), on('data', 'VDU1_CP2', 'VDU2_CP2')],
      },
      { servers: 2, ports: 11, networks: 3, volumes: 2, groups: 0 },
    ],
    [
      'tacker-practical, flavour scalable, with three VMs to keep apart on two hosts',
      PRACTICAL,
      {
        flavourId: 'scalable',
        instantiationLevelId: 'r-node-max',
        extVirtualLinks: [on('mgmt', 'VDU0_CP1', 'VDU1_CP1', 'VDU2_CP1')],
      },
      { servers: 3, ports: 6, networks: 1, volumes: 0, groups: 1 },
    ],
    [
      'tacker-practical, flavour ha',
      PRACTICAL,
      { flavourId: 'ha', extVirtualLinks: [on('mgmt', 'VDU0_extCP0', 'VDU1_extCP0', 'VDU_extvCP', 'RT_extCP')] },
      { servers: 2, ports: 6, networks: 1, volumes: 0, groups: 1 },
    ],
  ];
  for (const [title, vnfdId, request, counts] of LIVES) {
    it(`instantiates and terminates ${title}${vnfdId === WEB ? '' : ' (skipped where that package is absent)'}`, async function () {
      if (vnfdId !== WEB && !hasShared) this.skip();
      const { api } = stack;
      api.patience = 600;
      const id = await api.create(vnfdId);

      await api.run(id, 'instantiate', request);
      await expectRecordEqualsVim(api, cloud, id);
      expect(await countsOf(cloud, id)).to.deep.equal(counts);
      const networks = (await heldBy(cloud, id)).networks.map((network) => network.id);

      await api.run(id, 'terminate', { terminationType: vnfdId === WEB ? 'GRACEFUL' : 'FORCEFUL' });
      await expectNothingLeft(cloud, id);
      expect((await cloud.inventory()).subnets.filter((subnet) => networks.includes(subnet.network_id))).to.deep.equal(
        [],
      );
      await api.expect(204, 'DELETE', `${INSTANCES}/${id}`);
    });
  }
});
