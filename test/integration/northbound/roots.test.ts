import { expect } from 'chai';
import { INSTANCES, OCCURRENCES, SUBSCRIPTIONS } from '../../support/client.js';
import { startSubscriber } from '../../support/peers.js';
import { useStack } from '../../support/stack.js';
import { heldBy } from '../../support/truth.js';
import { deployWeb, WEB, webPackage, webRequest } from '../../support/vnfs.js';

describe('versions and roots', () => {
  const stack = useStack({ 'server.trustedProxies': '127.0.0.0/8' });
  before(async () => stack.api.onboard(await webPackage()));

  it('lists its versions, and serves any of version 1 or none', async () => {
    const { api } = stack;
    const { body } = await api.expect(200, 'GET', '/vnflcm/v1/api_versions', undefined, { version: '2.0.0' });
    expect(body.uriPrefix).to.equal(`${api.url}/vnflcm/v1`);
    expect(body.apiVersions).to.deep.include({ version: '1.3.0', isDeprecated: false });
    expect((await api.get('/or_vnfm/vnfpkgm/api_versions')).uriPrefix).to.equal(`${api.url}/or_vnfm/vnfpkgm`);
    const echoed = async (headers: Record<string, string>) =>
      (await api.expect(200, 'GET', INSTANCES, undefined, headers)).headers.get('version');
    expect([await echoed({}), await echoed({ version: '1.3.0-impl:example.org:nfvo:1' })]).to.deep.equal([
      '1.5.0',
      '1.3.0',
    ]);
    expect(await api.refused(406, 'GET', INSTANCES, undefined, { version: '2.0.0' })).to.include('1.5.0');
    expect(await api.refused(400, 'GET', INSTANCES, undefined, { version: 'one' })).to.include('MAJOR.MINOR.PATCH');
  });

  it('answers 405, 406, 412 and 415 where they are due', async () => {
    const { api } = stack;
    const path = `${INSTANCES}/${await api.create(WEB)}`;
    expect((await api.expect(405, 'PUT', path, {})).headers.get('allow')).to.equal('GET, PATCH, DELETE');
    await api.refused(405, 'POST', '/vnflcm/api_versions');
    await api.refused(406, 'GET', path, undefined, { accept: 'text/html' });
    await api.refused(412, 'DELETE', path, undefined, { 'if-match': '"9"' });
    await api.refused(415, 'PATCH', path, '{}', { 'content-type': 'text/plain' });
    await api.expect(204, 'DELETE', path, undefined, { accept: 'text/html', 'content-type': 'text/plain' });
  });

  it('links to the root that was called, also behind a proxy that it trusts', async () => {
    const { api } = stack;
    const id = await api.create(WEB);
    const self = async (client: typeof api, root: string, headers: Record<string, string> = {}) =>
      (
        await client.expect(200, 'GET', `${root}/vnflcm/v1/vnfinstances/${id}`, undefined, headers)
      ).body._links.self.href.replace(`${INSTANCES}/${id}`, '');
    const proxied = {
      'x-forwarded-proto': 'https',
      'x-forwarded-host': 'vnfm.test',
      'x-forwarded-port': '443',
      'x-forwarded-prefix': '/edge/',
    };
    expect(await self(api, '/or_vnfm')).to.equal(`${api.url}/or_vnfm`);
    expect(await self(api, '/ve_vnfm', proxied)).to.equal('https://vnfm.test/edge/ve_vnfm');
    expect(await self(api, '', { forwarded: 'for=192.0.2.1;host="vnfm.test:8443";proto=https' })).to.equal(
      'https://vnfm.test:8443',
    );
    const wary = await stack.replica({ 'server.trustedProxies': undefined });
    expect(await self(wary, '', proxied)).to.equal(wary.url);
    expect(await self(await stack.replica({ 'server.publicUrl': 'https://fixed.test/x/' }), '', proxied)).to.equal(
      'https://fixed.test/x',
    );
  });

  it('takes and gives the members of versions up to 2.8.1', async () => {
    const more = { extensions: { rack: 4 }, vnfConfigurableProperties: { isAutohealEnabled: false } };
    const { id, occurrence } = await deployWeb(stack, more);
    const { instantiatedVnfInfo: info, ...instance } = await stack.api.instance(id);
    expect(instance).to.deep.include({ ...more, onboardedVnfPkgInfoId: instance.vnfPkgId });
    expect(occurrence.changedInfo).to.deep.equal(more);
    expect(info.maxScaleLevels.map(({ aspectId }: any) => aspectId)).to.deep.equal(['web_tier']);
    expect(info.vnfVirtualLinkResourceInfo).to.have.length(1).and.deep.equal(info.virtualLinkResourceInfo);
    const granted = (await stack.api.get(occurrence._links.grant.href)).addResources.map(
      (one: any) => one.resourceDefinitionId,
    );
    expect(granted).to.include.members(
      Object.values<any[]>(occurrence.resourceChanges)
        .flat()
        .map((one) => one.resourceDefinitionId),
    );
    expect(occurrence.resourceChanges.affectedExtLinkPorts[0].id).to.equal(info.extCpInfo[0].extLinkPortId);
  });

  it('describes itself at /API, as OpenAPI and as a page that loads nothing', async () => {
    const { paths, components } = await stack.api.get('/API');
    expect(paths[`${INSTANCES}/{id}/scale`].post.requestBody.content['application/json'].schema.required).to.deep.equal(
      ['type', 'aspectId'],
    );
    const references = JSON.stringify([paths, components]).match(/(?<="#\/components\/schemas\/)\w+/g);
    expect(Object.keys(components.schemas)).to.have.members([...new Set(references)]);
    const { text, headers } = await stack.api.expect(200, 'GET', '/API', undefined, { accept: 'text/html' });
    expect(headers.get('content-security-policy')).to.include("default-src 'none'");
    expect(text)
      .to.include('/vnflcm/v1/vnf_lcm_op_occs/{id}/rollback')
      .and.not.match(/<script|src=|<link/);
  });

  describe('SOL002', () => {
    const EM = '/ve_vnfm';
    let id: string;
    let subscriber: Awaited<ReturnType<typeof startSubscriber>>;
    before(async () => {
      subscriber = await startSubscriber();
      await stack.api.expect(201, 'POST', EM + SUBSCRIPTIONS, { callbackUri: subscriber.url }, { version: '1.3.0' });
      ({ id } = await deployWeb(stack));
    });
    const info = async () => (await stack.api.get(`${EM}${INSTANCES}/${id}`)).instantiatedVnfInfo;
    const states = async () => (await info()).vnfcInfo.map(({ vduId, vnfcState }: any) => `${vduId} ${vnfcState}`);
    const run = async (task: string, body: object) => {
      const [method, path] = task ? ['POST', `/${task}`] : ['PATCH', ''];
      const reply = await stack.api.expect(202, method, `${EM}${INSTANCES}/${id}${path}`, body);
      expect(reply.headers.get('location')).to.equal(`${stack.api.url}${EM}${OCCURRENCES}/${reply.id}`);
      return stack.api.settled(reply.id);
    };

    it('shows and takes nothing of the VIM', async () => {
      const { api, sandbox } = stack;
      const [{ id: occurrenceId }] = await api.get(`${OCCURRENCES}?vnfInstanceId=${id}`);
      const notifications = await subscriber.until(occurrenceId, 'COMPLETED');
      const paths = [
        `${INSTANCES}/${id}`,
        `${INSTANCES}?all_fields`,
        `${OCCURRENCES}/${occurrenceId}`,
        `${OCCURRENCES}?all_fields`,
      ];
      const shown = JSON.stringify([notifications, await Promise.all(paths.map((path) => api.get(EM + path)))]);
      expect(shown)
        .to.include('computeResource')
        .and.not.match(/vimConnection|\/grant\//)
        .and.not.include(sandbox.url);
      expect(notifications[0]._links.vnfInstance.href).to.equal(`${api.url}${EM}${INSTANCES}/${id}`);
      expect(subscriber.calls.map(({ headers }) => headers.version))
        .to.include('1.3.0')
        .and.not.include(undefined);

      await api.refused(400, 'GET', `${EM}${OCCURRENCES}?operationParams.vimConnectionInfo.id=sandbox`);
      await api.refused(404, 'GET', `${EM}/vnflcm/v1/ext/vim_connectors`);
      await api.refused(404, 'GET', `${EM}/vnflcm/v1/ext/vnfinstances/${id}/deployment`);
      const path = `${EM}${INSTANCES}/${await api.create(WEB)}/instantiate`;
      expect(await api.refused(422, 'POST', path, webRequest(sandbox.connection))).to.include(
        'SOL002 has no vimConnectionInfo',
      );
    });

    it('stops, heals and starts single VNFCs', async () => {
      const [db, web] = (await info()).vnfcInfo.map((one: any) => one.id);
      const power = async () =>
        (await heldBy(stack.cloud, id)).servers.map(({ name, status }) => `${name.split('-').at(-2)} ${status}`).sort();
      await run('operate', { changeStateTo: 'STOPPED', vnfcInstanceId: [web] });
      const healed = await run('heal', { vnfcInstanceId: [db], healScript: 'REDEPLOY_ONLY' });
      expect(healed.resourceChanges.affectedVnfcs.map((one: any) => one.id)).to.deep.equal([db]);
      expect([(await info()).vnfState, await states(), await power()]).to.deep.equal([
        'STARTED',
        ['db STARTED', 'web STOPPED'],
        ['db ACTIVE', 'web SHUTOFF'],
      ]);

      await run('operate', { changeStateTo: 'STOPPED', vnfcInstanceId: db });
      expect((await info()).vnfState).to.equal('STOPPED');
      await run('operate', { changeStateTo: 'STARTED', vnfcInstanceId: [web] });
      expect([(await info()).vnfState, await power()]).to.deep.equal(['STARTED', ['db SHUTOFF', 'web ACTIVE']]);
      const unknown = { changeStateTo: 'STARTED', vnfcInstanceId: ['nobody'] };
      expect(await stack.api.refused(422, 'POST', `${EM}${INSTANCES}/${id}/operate`, unknown)).to.include(db);
    });

    it('modifies the properties of single VNFCs', async () => {
      const [db] = (await info()).vnfcInfo.map((one: any) => one.id);
      const properties = async () => (await info()).vnfcInfo.map((one: any) => one.vnfcConfigurableProperties);
      const modify = (vnfcConfigurableProperties: object, vnfc = db) => ({
        vnfcInfoModifications: [{ id: vnfc, vnfcConfigurableProperties }],
      });
      await run('', modify({ role: 'primary', port: 1, password: 'hidden' }));
      expect((await run('', modify({ port: null, mode: 'sync' }))).changedInfo).to.deep.equal(
        modify({ port: null, mode: 'sync' }),
      );
      expect(await properties()).to.deep.equal([{ role: 'primary', mode: 'sync' }, undefined]);
      expect(
        await stack.api.get(`${EM}${INSTANCES}?instantiatedVnfInfo.vnfcInfo.vnfcConfigurableProperties.mode=sync`),
      ).to.have.length(1);
      expect(await stack.api.refused(422, 'PATCH', `${EM}${INSTANCES}/${id}`, modify({}, 'nobody'))).to.include(db);
      await run('', { vnfcInfoModificationsDeleteIds: [db] });
      expect(await properties()).to.deep.equal([undefined, undefined]);
    });
  });
});
