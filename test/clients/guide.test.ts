import { expect } from 'chai';
import { INSTANCES, SUBSCRIPTIONS } from '../support/client.js';
import { approve, startNfvo, startPeer, startSubscriber } from '../support/peers.js';
import { useStack } from '../support/stack.js';
import { expectNothingLeft, heldBy } from '../support/truth.js';
import { cp, link, packageOf, vdu, volume } from '../support/vnfs.js';
import { basic, Caller, register, tokenFrom } from './caller.js';

const VNFD = 'vnfd-proxy';
const SHORT = '/vnflcm/v1/vnfinstances';
const INPUTS = { CORES: 2, MEMORY: '512 MB', SIZE_ON_VIM: 'm1.medium', BOOT_SECONDS: '1800' };

/** One VM that takes its sizes from inputs. `plain` has an internal link only. */
function proxyPackage(vnfdId: string) {
  const text = (fallback: string) => ({ type: 'string', default: fallback });
  const inputs = { CORES: text('1'), MEMORY: text('1 GiB'), SIZE_ON_VIM: text('m1.small'), BOOT_SECONDS: text('60') };
  const proxy = (volumes: string[] = []) => {
    const node = vdu(1, 1, { memory: { get_input: 'MEMORY' }, volumes });
    const additional_vnfc_configurable_properties = {
      vim_flavor: { get_input: 'SIZE_ON_VIM' },
      bootup_time: { get_input: 'BOOT_SECONDS' },
    };
    const properties = { ...node.properties, configurable_properties: { additional_vnfc_configurable_properties } };
    Object.assign(node.capabilities.virtual_compute.properties, {
      virtual_cpu: { num_virtual_cpu: { get_input: 'CORES' } },
    });
    return { ...node, type: 'cisco.nodes.nfv.Vdu.Compute', properties };
  };
  const inner = { inner: link('127.60.0.0/24'), proxy_in: cp('proxy', 0, 'inner') };
  return packageOf(vnfdId, {
    plain: { inputs, nodes: { proxy: proxy(), ...inner } },
    // A vim_flavor would override the grant's.
    bare: { nodes: { proxy: vdu(1, 1), ...inner } },
    exposed: { inputs, nodes: { proxy: proxy(), ...inner, proxy_out: cp('proxy', 1) }, exposed: ['proxy_out'] },
    stored: { inputs, nodes: { proxy: proxy(['logs', 'cache']), ...inner, logs: volume(), cache: volume() } },
  });
}

/** Each request of Cisco's ESC 5.3 ETSI guide, with its paths, headers and members, and values of our own. */
describe('the samples of ESC’s guide', () => {
  let nfvo: Awaited<ReturnType<typeof startNfvo>>;
  let issuer: Awaited<ReturnType<typeof startPeer>>;
  let subscriber: Awaited<ReturnType<typeof startSubscriber>>;
  let api: Caller;
  let id: string;

  before(async () => {
    nfvo = await startNfvo({ [VNFD]: await proxyPackage(VNFD), next: await proxyPackage('next') });
    subscriber = await startSubscriber();
    issuer = await startPeer(({ headers }) => {
      const client = ['to-nfvo', 'to-subscriber'].find((name) => headers.authorization === basic(name, 'pw'));
      return { status: client ? 200 : 401, body: { access_token: client, token_type: 'bearer', expires_in: 600 } };
    });
  });
  const stack = useStack(() => ({
    'security.authentication': 'on',
    'nfvo.apiRoot': nfvo.url.replace('http://', ''),
    'nfvo.authenticationType': 'OAUTH2',
    'nfvo.clientID': 'to-nfvo',
    'nfvo.clientSecret': 'pw',
    'nfvo.tokenEndpoint': `${issuer.url}/token`,
  }));
  afterEach(() => nfvo.reset());
  after(() => [nfvo, issuer, subscriber].forEach((peer) => peer?.close()));

  const infoOf = async (instanceId: string) => (await api.instance(instanceId)).instantiatedVnfInfo;
  const networkId = async (name: string) =>
    (await stack.cloud.call('network', 'GET', `/networks?name=${name}`)).networks[0].id;
  const post = async (path: string, body: object) => api.settled((await api.expect(202, 'POST', path, body)).id);

  describe('chapter 2, OAuth 2.0', () => {
    it('gives a token, which opens the subscriptions', async () => {
      await register(stack, 'orchestrator', 'secret-of-the-nfvo');
      const token = await tokenFrom(`${stack.api.url}/oauth2/token`, 'orchestrator', 'secret-of-the-nfvo');
      expect(token).to.include({ token_type: 'bearer', expires_in: 600 });
      api = new Caller(stack.api.url, { authorization: `Bearer ${token.access_token}` });
      expect(await api.get(SUBSCRIPTIONS)).to.deep.equal([]);
      expect(await api.get(`/or_vnfm${SUBSCRIPTIONS}`)).to.deep.equal([]);
    });

    it('takes a subscription whose notifications need a token', async () => {
      await api.expect(201, 'POST', SUBSCRIPTIONS, {
        callbackUri: subscriber.url,
        authentication: {
          authType: ['OAUTH2_CLIENT_CREDENTIALS'],
          paramsOauth2ClientCredentials: {
            clientId: 'to-subscriber',
            clientPassword: 'pw',
            tokenEndpoint: `${issuer.url}/token`,
          },
        },
      });
      expect(subscriber.calls[0]!.headers.authorization).to.equal('Bearer to-subscriber');
    });

    it('documents itself at /API', async () => {
      const { text } = await api.expect(200, 'GET', '/API', undefined, { accept: 'text/html' });
      expect(text).to.include('<title>').and.to.include('change_ext_conn');
    });
  });

  describe('chapter 5, and the changes of chapter 2', () => {
    it('creates, at a path that ends in a slash', async () => {
      const request = { vnfInstanceName: 'First-Proxy', vnfdId: VNFD };
      const reply = await api.expect(201, 'POST', `${INSTANCES}/`, request);
      id = reply.id;
      const href = `${stack.api.url}${INSTANCES}/${id}`;
      expect(reply.headers.get('location')).to.equal(href);
      expect(reply.body).to.include({ ...request, id, instantiationState: 'NOT_INSTANTIATED' });
      expect(reply.body.onboardedVnfPkgInfoId).to.equal(`pkg-${VNFD}`);
      expect(reply.body._links).to.deep.include({ self: { href }, instantiate: { href: `${href}/instantiate` } });
      expect(nfvo.calls[0]!.headers.authorization).to.equal('Bearer to-nfvo');
    });

    it('instantiates, with a baseUrl, only vim_project, a managed link and inputs', async () => {
      const { interfaceInfo, accessInfo } = stack.sandbox.connection;
      const resourceId = await networkId('data');
      const occurrence = await api.run(id, 'instantiate', {
        flavourId: 'plain',
        extManagedVirtualLinks: [{ id: 'our-network', resourceId, virtualLinkDescId: 'inner' }],
        vimConnectionInfo: [
          {
            accessInfo: { password: accessInfo.password, username: accessInfo.username, vim_project: 'vnfm' },
            extra: { name: 'north' },
            id: 'north_vim',
            interfaceInfo: { baseUrl: String(interfaceInfo.endpoint).replace('/v3', '') },
            vimId: 'north_vim',
            vimType: 'OPENSTACK',
          },
        ],
        additionalParams: INPUTS,
      });

      const { servers, ports, networks } = await heldBy(stack.cloud, id);
      expect(servers.map(({ flavor }) => flavor.original_name)).to.deep.equal(['m1.medium']);
      expect([ports.map((port) => port.network_id), networks]).to.deep.equal([[resourceId], []]);
      await subscriber.until(occurrence.id, 'COMPLETED');
      expect(subscriber.calls.at(-1)!.headers.authorization).to.equal('Bearer to-subscriber');
    });

    it('is queried, with a Content-Type, and gives an ETag for one instance only', async () => {
      const json = { 'content-type': 'application/json' };
      const one = await api.expect(200, 'GET', `${INSTANCES}/${id}`, undefined, json);
      expect(one.headers.get('etag')).to.match(/^".+"$/);
      expect(one.body.instantiatedVnfInfo).to.include({ flavourId: 'plain', vnfState: 'STARTED' });
      expect(one.body.instantiatedVnfInfo.extManagedVirtualLinkInfo[0].vnfVirtualLinkDescId).to.equal('inner');
      const all = await api.expect(200, 'GET', INSTANCES, undefined, json);
      expect([all.body.map((instance: any) => instance.id), all.headers.get('etag')]).to.deep.equal([[id], null]);
    });

    const SELECTIONS = {
      '': [],
      all_fields: ['instantiatedVnfInfo', 'vimConnectionInfo'],
      'fields=vimConnectionInfo': ['vimConnectionInfo'],
      'exclude_fields=vimConnectionInfo': ['instantiatedVnfInfo'],
      exclude_default: [],
      'exclude_default&fields=instantiatedVnfInfo': ['instantiatedVnfInfo'],
    };
    it('selects attributes in each of the six ways', async () => {
      for (const [query, shown] of Object.entries(SELECTIONS)) {
        const [instance] = await api.get(`${INSTANCES}?${query}`);
        const present = SELECTIONS.all_fields.filter((member) => member in instance);
        expect(present, query).to.deep.equal(shown);
      }
    });

    it('gives the deployment descriptor', async () => {
      const path = `/vnflcm/v1/ext/vnfinstances/${id}/deployment`;
      const { text, headers } = await api.expect(200, 'GET', path, undefined, { 'content-type': 'application/xml' });
      expect(headers.get('content-type')).to.include('application/xml');
      expect(text).to.include('<vm_group>').and.to.include('m1.medium');
    });

    it('changes the flavour, at vnfinstances', async () => {
      const extVirtualLinks = [{ id: 'extVL-out', resourceId: 'mgmt', extCps: [{ cpdId: 'proxy_out' }] }];
      await post(`${SHORT}/${id}/change_flavour`, { newFlavourId: 'exposed', extVirtualLinks });
      expect((await infoOf(id)).flavourId).to.equal('exposed');
    });

    it('moves a known external link to two dynamic addresses of a subnet that it names', async () => {
      const ipAddresses = [{ type: 'IPV4', numDynamicAddresses: 2, subnetId: 'data-subnet' }];
      const cpProtocolData = [{ layerProtocol: 'IP_OVER_ETHERNET', ipOverEthernet: { ipAddresses } }];
      const extCps = [{ cpdId: 'proxy_out', cpConfig: [{ cpProtocolData }] }];
      await post(`${SHORT}/${id}/change_ext_conn`, {
        extVirtualLinks: [{ id: 'extVL-out', resourceId: 'data', extCps }],
      });
      const [{ cpProtocolInfo }] = (await infoOf(id)).extCpInfo;
      const addresses = cpProtocolInfo[0].ipOverEthernet.ipAddresses.flatMap((entry: any) => entry.addresses);
      expect(addresses.map((address: string) => address.slice(0, 7))).to.deep.equal(['127.20.', '127.20.']);
    });

    it('operates', async () => {
      await api.run(id, 'operate', { changeStateTo: 'STOPPED' });
      expect((await heldBy(stack.cloud, id)).servers.map(({ status }) => status)).to.deep.equal(['SHUTOFF']);
    });

    it('terminates, once the sample’s last comma is gone', async () => {
      const asPrinted = '{"terminationType":"FORCEFUL",}';
      expect(await api.refused(400, 'POST', `${INSTANCES}/${id}/terminate`, asPrinted)).to.include('commas');
      await api.terminate(id);
      await expectNothingLeft(stack.cloud, id);
    });

    it('modifies every member, under If-Match, and adds a connection that has no password', async () => {
      const { headers } = await api.expect(200, 'GET', `${INSTANCES}/${id}`);
      const info = {
        vnfInstanceName: 'The renamed proxy',
        vnfInstanceDescription: 'Its new description',
        vnfPkgId: 'pkg-next',
        vnfConfigurableProperties: { isAutoscaleEnabled: 'true' },
        metadata: { serials: 'k100-k199', maker: 'Example' },
        extensions: { labAccess: 'false', dualStack: 'false' },
      };
      const added = {
        id: 'spare',
        vimType: 'openstack',
        interfaceInfo: { uri: stack.sandbox.connection.interfaceInfo.endpoint },
        accessInfo: { domainName: 'default', projectName: 'other', userName: 'other' },
      };
      const conditions = { 'content-type': 'application/merge-patch+json', 'if-match': headers.get('etag')! };
      const patch = { ...info, vimConnectionInfo: [added] };

      const reply = await api.expect(202, 'PATCH', `${INSTANCES}/${id}`, patch, conditions);

      expect((await subscriber.until(reply.id, 'COMPLETED')).at(-1).changedInfo).to.deep.include(info);
      const instance = await api.instance(id);
      expect(instance).to.deep.include({ ...info, vnfdId: 'next' });
      expect(instance.vimConnectionInfo.at(-1)).to.deep.include(added);
      await api.refused(412, 'PATCH', `${INSTANCES}/${id}`, patch, conditions);
    });

    it('deletes, with a Content-Type', async () => {
      await api.expect(204, 'DELETE', `${INSTANCES}/${id}`, undefined, { 'content-type': 'application/json' });
      await api.refused(404, 'GET', `${INSTANCES}/${id}`);
    });

    it('follows a grant that names its VIM by vimId alone, with assets and unused zones', async () => {
      const vimConnectionId = 'granted-1';
      const granted = {
        vimAssets: {
          computeResourceFlavours: [{ vimConnectionId, vimFlavourId: 'm1.medium', vnfdVirtualComputeDescId: 'proxy' }],
          softwareImages: [{ vimConnectionId, vimSoftwareImageId: 'alpine', vnfdSoftwareImageId: 'proxy' }],
        },
        vimConnections: [
          { id: vimConnectionId, vimId: 'north_vim', vimType: 'OPENSTACK', accessInfo: { vim_project: 'vnfm' } },
        ],
        zones: ['default', 'az1'].map((zoneId) => ({ id: `zone-${zoneId}`, vimConnectionId: 'north_vim', zoneId })),
      };
      const self = { href: `${nfvo.url}/grant/v1/grants/first` };
      nfvo.onGrant = ({ body }) => {
        const { vnfInstanceId, vnfLcmOpOccId, _links } = body;
        const more = { ...granted, vnfInstanceId, vnfLcmOpOccId, _links: { self, ..._links } };
        return { status: 201, body: approve(body, more, () => ({ vimConnectionId })) };
      };
      const instanceId = await api.create(VNFD);

      const occurrence = await api.run(instanceId, 'instantiate', { flavourId: 'bare' });

      const [request] = nfvo.requestsFor(occurrence.id);
      expect(request).to.include({ flavourId: 'bare', isAutomaticInvocation: false, operation: 'INSTANTIATE' });
      expect(
        request.addResources.map((one: any) => [one.type, one.resourceTemplateId, one.vduId]),
      ).to.have.deep.members([
        ['COMPUTE', 'proxy', 'proxy'],
        ['LINKPORT', 'proxy_in', 'proxy'],
        ['VL', 'inner', undefined],
      ]);
      const { images } = await stack.cloud.call('image', 'GET', '/images?name=alpine');
      const { servers } = await heldBy(stack.cloud, instanceId);
      expect(servers.map(({ flavor, image }) => [flavor.original_name, image.id])).to.deep.equal([
        ['m1.medium', images[0].id],
      ]);
      expect(occurrence._links.grant).to.deep.equal(self);
    });
  });

  describe('chapters 3 and 4', () => {
    it('takes OpenStack’s connection, volumes that exist, and a managed link by its name', async () => {
      const { interfaceInfo, accessInfo } = stack.sandbox.connection;
      const connection = {
        id: '1001',
        vimType: 'OPENSTACK_V3',
        interfaceInfo: { endpoint: `${interfaceInfo.endpoint}/` },
        accessInfo: {
          ...{ username: accessInfo.username, password: accessInfo.password, project: 'vnfm' },
          ...{ projectDomain: 'Default', userDomain: 'Default', vim_project: 'vnfm' },
        },
      };
      const [logs, cache] = await Promise.all(['logs', 'cache'].map((name) => stack.cloud.createVolume(name)));
      const instanceId = await api.create(VNFD);

      await api.run(instanceId, 'instantiate', {
        flavourId: 'stored',
        vimConnectionInfo: [connection],
        extManagedVirtualLinks: [
          { id: 'net-1', resourceId: 'data', vimConnectionId: '1001', virtualLinkDescId: 'inner' },
        ],
        extManagedVolumes: [
          { virtualStorageDescId: 'logs', resourceId: logs!.id },
          { virtualStorageDescId: 'cache', resourceId: cache!.id },
        ],
      });

      const { servers, volumes, ports } = await heldBy(stack.cloud, instanceId);
      const attached = servers[0]!['os-extended-volumes:volumes_attached'].map((one: any) => one.id);
      expect(attached).to.have.members([logs!.id, cache!.id]);
      expect([volumes, ports.map((port) => port.network_id)]).to.deep.equal([[], [await networkId('data')]]);
      // It has the type, endpoint and project of the connector that the first instantiation made.
      expect((await api.instance(instanceId)).vimConnectionInfo[0].vimId).to.equal('north_vim');
    });

    it('takes vCloud Director’s connection, and names what that VIM cannot give this VNF', async () => {
      const connection = {
        id: '1002',
        vimType: 'VMWARE_VCD',
        interfaceInfo: { endpoint: issuer.url },
        accessInfo: { username: 'operator@example', password: 'pw', vim_project: 'edge', vim_vdc: 'centre' },
      };
      const path = `${INSTANCES}/${await api.create(VNFD)}/instantiate`;
      const request = { flavourId: 'plain', vimConnectionInfo: [connection] };
      expect(await api.refused(422, 'POST', path, request)).to.include('VIM 1002 (vCloud Director) cannot build');
    });
  });
});
