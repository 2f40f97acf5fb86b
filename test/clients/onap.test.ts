import { expect } from 'chai';
import { INSTANCES, SUBSCRIPTIONS } from '../support/client.js';
import { checkEtsi } from '../support/etsi.js';
import { startPeer, startSubscriber, type PeerCall } from '../support/peers.js';
import { useStack } from '../support/stack.js';
import { expectNothingLeft, heldBy } from '../support/truth.js';
import { WEB, webPackage, webRequest } from '../support/vnfs.js';
import { until } from '../support/wait.js';
import { basic, Caller, register, tokenFrom } from './caller.js';

const ADAPTER = '/so/vnfm-adapter/v1';
const PACKAGES = `${ADAPTER}/vnfpkgm/v1/vnf_packages`;
const VIM = 'owner_RegionOne';
const NOTIFICATION_TYPES = ['VnfLcmOperationOccurrenceNotification'];

/** The exchanges of ONAP SO's SOL003 adapter, which speaks 2.4.1 and sends no Version. */
describe('ONAP’s adapter', () => {
  let adapter: Awaited<ReturnType<typeof startPeer>>;
  let callback: Awaited<ReturnType<typeof startSubscriber>>;
  let onap: Caller;
  let connection: any;
  /** The instance's link, as the adapter keeps it in its inventory. */
  let self: string;
  /** By operation, what the adapter saw while it handled the COMPLETED notification. */
  const handled: Record<string, any> = {};

  /** It finds the VNF by its link alone, answers without Location or links, and lists resources only for two operations. */
  function grant({ method, body }: PeerCall) {
    if (method !== 'POST') return { status: 501 };
    const member = { INSTANTIATE: 'addResources', TERMINATE: 'removeResources' }[body.operation as string];
    if (body._links.vnfInstance.href !== self || (member && !body[member])) return { status: 400 };
    const entryOf = ({ id }: any) => ({ resourceDefinitionId: id, vimConnectionId: VIM });
    const { vnfInstanceId, vnfLcmOpOccId } = body;
    const granted = { id: `grant-${vnfLcmOpOccId}`, vnfInstanceId, vnfLcmOpOccId, vimConnections: [connection] };
    return { status: 201, body: { ...granted, ...(member && { [member]: body[member].map(entryOf) }) } };
  }

  async function notified({ method, body }: PeerCall) {
    if (method !== 'POST') return { status: 405 };
    const { href } = body._links.vnfInstance;
    const instance = await onap.send('GET', href);
    if (body.operationState === 'COMPLETED') {
      const deletion = body.operation === 'TERMINATE' ? await onap.send('DELETE', href) : undefined;
      handled[body.operation] = { notification: body, instance: instance.body, deletion };
    }
    return { status: 204 };
  }

  before(async () => {
    const archive = await webPackage();
    const listed = ['another-vnf', WEB].map((vnfdId) => ({ id: `csar-${vnfdId}`, vnfdId }));
    callback = await startSubscriber(notified);
    adapter = await startPeer((call) => {
      const [path = ''] = call.url.split('?');
      if (path === '/oauth/token') return { status: 200, body: { access_token: 'from-onap', expires_in: 43199 } };
      if (path.startsWith(`${ADAPTER}/grants`)) return grant(call);
      if (path === PACKAGES) return { status: 200, body: listed };
      return path === `${PACKAGES}/csar-${WEB}/package_content` ? { status: 200, body: archive } : { status: 404 };
    });
  });
  const stack = useStack(() => ({
    'security.authentication': 'on',
    'nfvo.apiRoot': adapter.url,
    'nfvo.grantPath': `${ADAPTER}/grants`,
    'nfvo.packagesPath': PACKAGES,
    'nfvo.userName': 'vnfm',
    'nfvo.password': 'adapter-secret',
  }));
  after(() => [adapter, callback].forEach((peer) => peer?.close()));

  it('gets its token at the service’s URL, with oauth/token in place of vnflcm/v1', async () => {
    await register(stack, 'onap', 'secret-of-the-adapter');
    const service = `${stack.api.url}/vnflcm/v1`;
    const token = await tokenFrom(service.replace('vnflcm/v1', 'oauth/token'), 'onap', 'secret-of-the-adapter');
    onap = new Caller(stack.api.url, {
      authorization: `${token.token_type} ${token.access_token}`,
      accept: 'application/json',
    });
    expect(await onap.get(INSTANCES)).to.deep.equal([]);
    await stack.api.refused(401, 'GET', INSTANCES);
  });

  it('creates an instance from a package list that ignores its filter', async () => {
    const request = { vnfdId: WEB, vnfInstanceName: 'edge.1', vnfInstanceDescription: 'edge' };
    const { body, headers } = await onap.expect(201, 'POST', INSTANCES, request);
    self = body._links.self.href;
    expect(self).to.equal(`${stack.api.url}${INSTANCES}/${body.id}`).and.to.equal(headers.get('location'));
    expect(body.vnfPkgId).to.equal(`csar-${WEB}`);
  });

  it('subscribes to that instance, with all three authTypes and a callback that has no GET', async () => {
    const { text } = await onap.expect(201, 'POST', SUBSCRIPTIONS, {
      callbackUri: `${callback.url}${ADAPTER}/lcn/VnfLcmOperationOccurrenceNotification`,
      filter: {
        vnfInstanceSubscriptionFilter: { vnfInstanceIds: [self.split('/').pop()] },
        notificationTypes: NOTIFICATION_TYPES,
      },
      authentication: {
        authType: ['OAUTH2_CLIENT_CREDENTIALS', 'BASIC', 'TLS_CERT'],
        paramsBasic: { userName: 'vnfm', password: 'adapter-secret' },
        paramsOauth2ClientCredentials: {
          clientId: 'vnfm',
          clientPassword: 'adapter-secret',
          tokenEndpoint: `${adapter.url}/oauth/token`,
        },
      },
    });
    expect(text).not.to.include('adapter-secret');
    expect(callback.calls.map(({ method }) => method)).to.deep.equal(['GET']);
  });

  it('instantiates with nested credentials, and finds each VM’s cloud while it is notified', async () => {
    const { interfaceInfo, accessInfo } = stack.sandbox.connection;
    const probe = await stack.cloud.call('network', 'POST', '/networks', { network: { name: 'probe' } });
    const projectId = probe.network.project_id;
    const credentials = { username: accessInfo.username, password: accessInfo.password };
    connection = {
      ...{ id: VIM, vimId: VIM, vimType: 'OPENSTACK', interfaceInfo: { identityEndPoint: interfaceInfo.endpoint } },
      accessInfo: { projectId, domainName: 'Default', credentials },
    };

    const { id } = await onap.expect(202, 'POST', `${self}/instantiate`, webRequest(connection));
    await onap.settled(id);

    const { notification, instance } = await until('the notification', () => handled.INSTANTIATE);
    const { servers } = await heldBy(stack.cloud, instance.id);
    const vservers = notification.affectedVnfcs.map(({ changeType, computeResource }: any) => {
      const vim = instance.vimConnectionInfo.find((one: any) => one.id === computeResource.vimConnectionId);
      return [changeType, computeResource.resourceId, vim.vimId, vim.accessInfo.projectId];
    });
    expect(servers).to.have.length(2);
    expect(vservers).to.have.deep.members(servers.map((server) => ['ADDED', server.id, VIM, projectId]));
    expect(instance.instantiationState).to.equal('INSTANTIATED');
  });

  it('grants another operation without naming any resource', async () => {
    const { id } = await onap.expect(202, 'POST', `${self}/scale`, { type: 'SCALE_OUT', aspectId: 'web_tier' });
    expect((await onap.settled(id)).resourceChanges.affectedVnfcs).to.have.length(1);
  });

  it('terminates, and deletes the instance while it is told of the end', async () => {
    await onap.expect(202, 'POST', `${self}/terminate`, { terminationType: 'FORCEFUL' });

    const { notification, instance, deletion } = await until('the notification', () => handled.TERMINATE);
    expect(instance.instantiationState).to.equal('NOT_INSTANTIATED');
    expect(deletion.status, deletion.text).to.equal(204);
    expect(notification.affectedVnfcs).to.have.length(3);
    for (const { changeType, computeResource } of notification.affectedVnfcs) {
      expect(changeType).to.equal('REMOVED');
      const vim = instance.vimConnectionInfo.find((one: any) => one.id === computeResource.vimConnectionId);
      expect(vim.accessInfo.projectId).to.equal(connection.accessInfo.projectId);
    }
    await expectNothingLeft(stack.cloud, instance.id);
  });

  it('gets 409 for terminating what was never instantiated, and then reads that state', async () => {
    const id = await onap.create(WEB);
    await onap.refused(409, 'POST', `${INSTANCES}/${id}/terminate`, { terminationType: 'FORCEFUL' });
    expect((await onap.instance(id)).instantiationState).to.equal('NOT_INSTANTIATED');
  });

  it('saw one link throughout, its own credentials on each call, and never the VIM’s password', () => {
    const grants = adapter.calls.filter(({ url }) => url.includes('/grants'));
    expect(grants.map(({ body }) => body.operation)).to.deep.equal(['INSTANTIATE', 'SCALE', 'TERMINATE']);
    for (const { body } of grants) checkEtsi('GrantRequest', body);
    const distinct = (values: unknown[]) => [...new Set(values)];
    const sent = [...grants.map(({ body }) => body), ...callback.all()];
    expect(distinct(sent.map(({ _links }) => _links.vnfInstance.href))).to.deep.equal([self]);
    expect(distinct(callback.all().map(({ notificationType }) => notificationType))).to.deep.equal(NOTIFICATION_TYPES);
    expect(distinct(callback.calls.map(({ headers }) => headers.authorization))).to.deep.equal(['Bearer from-onap']);
    expect(distinct(adapter.calls.map(({ headers }) => headers.authorization))).to.deep.equal([
      basic('vnfm', 'adapter-secret'),
    ]);
    expect(JSON.stringify([sent, onap.seen, stack.logs])).not.to.include(connection.accessInfo.credentials.password);
  });
});
