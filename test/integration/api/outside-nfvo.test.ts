import { expect } from 'chai';
import { INSTANCES, PACKAGES } from '../../support/client.js';
import { approve, startNfvo } from '../../support/peers.js';
import { useStack } from '../../support/stack.js';
import { expectNothingLeft, expectRecordEqualsVim, heldBy } from '../../support/truth.js';
import { deployWeb, packageOf, policy, vdu, WEB, webPackage, webRequest } from '../../support/vnfs.js';

describe('an outside NFVO', () => {
  let nfvo: Awaited<ReturnType<typeof startNfvo>>;
  before(async () => {
    const pair = {
      nodes: { node: vdu(2, 2, { image: 'theirs' }) },
      policies: [policy('apart', 'AntiAffinityRule', { scope: 'zone' }, ['node'])],
    };
    nfvo = await startNfvo({
      [WEB]: await webPackage(),
      pair: await packageOf('pair', { basic: pair }),
      damaged: Buffer.from('PK\x03\x04 and no more'),
    });
  });
  const stack = useStack(() => ({
    'nfvo.apiRoot': nfvo.url.replace('http://', ''),
    'nfvo.userName': 'vnfm',
    'nfvo.password': 'pw',
  }));
  afterEach(() => nfvo.reset());

  it('P1: fetches a package once for several first uses at the same time', async () => {
    const deployed = await Promise.all([1, 2, 3, 4].map(() => deployWeb(stack)));
    for (const { id } of deployed) await expectRecordEqualsVim(stack.api, stack.cloud, id);
    expect(nfvo.calls.filter(({ url }) => url.endsWith('package_content'))).to.have.length(1);
    expect((await stack.api.instance(deployed[0]!.id)).vnfPkgId).to.equal(`pkg-${WEB}`);
    expect(new Set(nfvo.calls.map(({ headers }) => headers.authorization))).to.deep.equal(
      new Set([`Basic ${btoa('vnfm:pw')}`]),
    );
  });

  it('says why a package cannot be used', async () => {
    const { api } = stack;
    expect(await api.refused(422, 'POST', INSTANCES, { vnfdId: 'unknown' })).to.include('has no package');
    expect(await api.refused(422, 'POST', INSTANCES, { vnfdId: 'damaged' })).to.include('zip');
    nfvo.disabled.push(WEB);
    expect(await api.refused(422, 'POST', INSTANCES, { vnfdId: WEB }).finally(() => nfvo.disabled.pop())).to.include(
      'ENABLED',
    );
    expect(await api.refused(404, 'GET', PACKAGES)).to.include('nfvo.apiRoot');
  });

  it('asks for each resource that it adds or removes', async () => {
    const { id, occurrence } = await deployWeb(stack);
    const [adding] = nfvo.requestsFor(occurrence.id);
    const [removing] = nfvo.requestsFor((await stack.api.terminate(id)).id);

    const all = [
      'VL backend',
      'LINKPORT web_mgmt',
      'LINKPORT web_backend',
      'COMPUTE web',
      'LINKPORT db_backend',
      'STORAGE db_data',
      'COMPUTE db',
    ];
    const listed = (definitions: any[]) =>
      definitions.map(({ type, resourceTemplateId }) => `${type} ${resourceTemplateId}`);
    expect(adding).to.include({
      operation: 'INSTANTIATE',
      vnfdId: WEB,
      flavourId: 'default',
      instantiationLevelId: 'small',
    });
    expect(adding._links.vnfInstance).to.deep.equal(occurrence._links.vnfInstance);
    expect(listed(adding.addResources)).to.have.members(all);
    expect(listed(removing.removeResources)).to.have.members(all);
    for (const { resource } of removing.removeResources) expect(resource).to.have.keys('vimConnectionId', 'resourceId');
    expect(occurrence.grantId).to.equal(`grant-${occurrence.id}`);
  });

  it('takes the VIM, zones, image and flavour from the grant', async () => {
    const { api, cloud, sandbox } = stack;
    const zones = ['second', 'second'];
    const granted = {
      vimConnections: [{ id: 'unused', vimType: 'KUBERNETES' }, sandbox.connection],
      zones: [{ id: 'second', zoneId: 'az2' }],
      vimAssets: {
        computeResourceFlavours: [{ vnfdVirtualComputeDescId: 'node', vimFlavourId: 'm1.medium' }],
        softwareImages: [{ vnfdSoftwareImageId: 'node', vimSoftwareImageId: 'cirros' }],
      },
    };
    nfvo.onGrant = ({ body }) => ({
      status: 201,
      body: approve(body, granted, () => ({ vimConnectionId: 'sandbox', zoneId: zones.pop() })),
    });
    const id = await api.create('pair');

    const occurrence = await api.run(id, 'instantiate', { flavourId: 'basic' });

    const { servers } = await heldBy(cloud, id);
    expect(servers.map((server) => [server['OS-EXT-AZ:availability_zone'], server.flavor.original_name])).to.deep.equal(
      [
        ['az2', 'm1.medium'],
        ['az2', 'm1.medium'],
      ],
    );
    const [{ placementConstraints, addResources }] = nfvo.requestsFor(occurrence.id);
    const resource = addResources.map((definition: any) => ({ idType: 'GRANT', resourceId: definition.id }));
    expect(placementConstraints).to.deep.equal([{ affinityOrAntiAffinity: 'ANTI_AFFINITY', scope: 'ZONE', resource }]);
  });

  it('lets the grant’s links override or complete the request’s', async () => {
    const extVirtualLinks = [{ id: 'granted', resourceId: 'data', extCps: [{ cpdId: 'web_mgmt' }] }];
    nfvo.onGrant = ({ body }) => ({ status: 201, body: approve(body, { extVirtualLinks }) });
    for (const request of [{}, { extVirtualLinks: [] }]) {
      const { id, occurrence } = await deployWeb(stack, request);
      const info = await expectRecordEqualsVim(stack.api, stack.cloud, id);
      expect(info.extVirtualLinkInfo.map((link: any) => link.id)).to.deep.equal(['granted']);
      expect(JSON.stringify(info.extCpInfo)).to.include('"127.20.');
      expect(JSON.stringify(nfvo.requestsFor(occurrence.id))).to.include('web_mgmt');
    }
  });

  it('polls an undecided grant, through an outage, without asking twice', async () => {
    const answers = [503, 202, 200];
    nfvo.onGrant = ({ body }) => {
      nfvo.onPoll = () => ({ status: answers.shift()!, headers: { 'retry-after': '0' }, body: approve(body) });
      return { status: 202, headers: { location: '/grant/v1/grants/7', 'retry-after': '0' } };
    };
    const { occurrence } = await deployWeb(stack);
    expect(nfvo.requestsFor(occurrence.id)).to.have.length(1);
    expect(occurrence._links.grant.href).to.equal(`${nfvo.url}/grant/v1/grants/7`);
  });

  const REFUSALS: [string, (request: any) => any, RegExp][] = [
    [
      'L2: a refused grant',
      () => ({ status: 403, body: { status: 403, detail: 'No capacity in this region' } }),
      /No capacity in this region/,
    ],
    [
      'a partial grant',
      (request) => ({ status: 201, body: approve({ ...request, addResources: request.addResources.slice(1) }) }),
      /partial.*VL backend/,
    ],
    ['a grant that is not one', () => ({ status: 201, body: { zones: 3 } }), /Grant.*id is missing/],
    [
      'a grant that names an unknown zone',
      (request) => ({ status: 201, body: approve(request, {}, () => ({ zoneId: 'moon' })) }),
      /moon.*az1, az2/,
    ],
    [
      'a grant that is never decided',
      () => ({ status: 202, headers: { location: '/grant/v1/grants/8' } }),
      /nfvo.grantTimeoutSeconds/,
    ],
  ];
  for (const [what, answer, message] of REFUSALS) {
    it(`${what} ends in ROLLED_BACK, and the next request completes`, async () => {
      nfvo.onGrant = ({ body }) => answer(body);
      nfvo.onPoll = () => ({ status: 202 });
      if (what.includes('never')) await stack.restart({ 'nfvo.grantTimeoutSeconds': 1 });
      const { id, occurrence } = await deployWeb(stack, {}, 'ROLLED_BACK');
      expect(occurrence.error.detail).to.match(message);
      await expectNothingLeft(stack.cloud, id);

      nfvo.reset();
      await stack.api.run(id, 'instantiate', webRequest(stack.sandbox.connection));
    });
  }
});
