import { expect } from 'chai';
import { INSTANCES, SUBSCRIPTIONS } from '../../support/client.js';
import { startPeer, startSubscriber, type Answerer } from '../../support/peers.js';
import { useStack } from '../../support/stack.js';
import { deployWeb, WEB, webPackage, webRequest } from '../../support/vnfs.js';
import { until } from '../../support/wait.js';

describe('subscriptions and notifications', () => {
  const stack = useStack({ 'notification.timeoutSeconds': 2, 'notification.maxRetries': 2 });
  before(async () => stack.api.onboard(await webPackage()));
  afterEach(async () => {
    for (const { id } of await stack.api.get(SUBSCRIPTIONS))
      await stack.api.expect(204, 'DELETE', `${SUBSCRIPTIONS}/${id}`);
  });

  async function subscribe(more: object = {}, answer?: Answerer) {
    const subscriber = await startSubscriber(answer);
    const { id } = await stack.api.expect(201, 'POST', SUBSCRIPTIONS, { callbackUri: subscriber.url, ...more });
    return { ...subscriber, id };
  }
  const summary = ({ notificationType, notificationStatus, operation, operationState }: any) =>
    operation ? `${operation} ${notificationStatus} ${operationState}` : notificationType;
  const counted = (subscriber: { all: () => any[] }, count: number) =>
    until(`${count} notifications`, () => subscriber.all().length >= count && subscriber.all());

  it('tells of a whole life in order, with the changes in each result; N4: every link leads to its thing', async () => {
    const { api } = stack;
    const [subscriber, twin] = [await subscribe(), await subscribe()];
    const { id, occurrence } = await deployWeb(stack);
    const notifications = await subscriber.until(occurrence.id, 'COMPLETED');
    const instance = await api.instance(id);

    const named = {
      self: undefined,
      vnfInstance: id,
      vnfLcmOpOcc: occurrence.id,
      subscription: subscriber.id,
      grant: occurrence.grantId,
    };
    for (const holder of [instance, occurrence, ...notifications, await api.get(occurrence._links.grant.href)]) {
      for (const [name, { href }] of Object.entries<any>(holder._links)) {
        expect(href).to.match(new RegExp(`^${api.url}/(vnflcm|grant|vnfind)/v1/`));
        if (name === 'indicators') expect(await api.get(href)).to.be.an('array');
        else if (name in named)
          expect((await api.get(href)).id).to.equal(named[name as keyof typeof named] ?? holder.id);
        else expect((await api.expect(405, 'GET', href)).headers.get('allow')).to.equal('POST');
      }
    }
    expect(notifications[2]).to.deep.include(occurrence.resourceChanges);
    expect(notifications[1]).not.to.have.property('affectedVnfcs');

    await api.terminate(id);
    await api.expect(204, 'DELETE', `${INSTANCES}/${id}`);
    const life = ['INSTANTIATE', 'TERMINATE'].flatMap((name) => [
      `${name} START STARTING`,
      `${name} START PROCESSING`,
      `${name} RESULT COMPLETED`,
    ]);
    expect((await counted(subscriber, 8)).map(summary)).to.deep.equal([
      'VnfIdentifierCreationNotification',
      ...life,
      'VnfIdentifierDeletionNotification',
    ]);
    expect((await counted(twin, 8)).map((one) => one.id)).to.deep.equal(subscriber.all().map((one) => one.id));
  });

  it('N1: answers a repeated subscription with 303, however its filter is ordered', async () => {
    const { api } = stack;
    const first = await subscribe({ filter: { operationStates: ['COMPLETED', 'FAILED'], operationTypes: [] } });
    const again = { callbackUri: first.url, filter: { operationStates: ['FAILED', 'COMPLETED'] } };

    expect((await api.expect(303, 'POST', SUBSCRIPTIONS, again)).id).to.equal(first.id);

    expect(await api.refused(405, 'POST', `${SUBSCRIPTIONS}/${first.id}`, again)).to.include('exists');
    expect(await api.get(SUBSCRIPTIONS)).to.have.length(1);
  });

  it('N2: applies a partial filter, and each kind of instance filter', async () => {
    const { api, sandbox } = stack;
    const id = await api.create(WEB, { vnfInstanceName: 'chosen' });
    const { vnfProvider, vnfProductName, vnfSoftwareVersion, vnfdVersion } = await api.instance(id);
    const product = (vnfdVersions: string[]) => [
      { vnfProvider, vnfProducts: [{ vnfProductName, versions: [{ vnfSoftwareVersion, vnfdVersions }] }] },
    ];
    const completed = { operationStates: ['COMPLETED'] };
    const only = (vnfInstanceSubscriptionFilter: object) =>
      subscribe({ filter: { ...completed, vnfInstanceSubscriptionFilter } });
    const matching = [
      await subscribe({ filter: completed }),
      await only({ vnfInstanceIds: ['other', id], vnfInstanceNames: ['chosen'] }),
      await only({ vnfdIds: [WEB], vnfProductsFromProviders: product([vnfdVersion]) }),
    ];
    const others = [
      await only({ vnfInstanceIds: ['other'] }),
      await only({ vnfdIds: [WEB], vnfInstanceNames: ['other'] }),
      await only({ vnfProductsFromProviders: product(['0.0']) }),
      await subscribe({ filter: { operationTypes: ['TERMINATE'] } }),
      await subscribe({ filter: { notificationTypes: ['VnfIdentifierDeletionNotification'] } }),
    ];

    await api.run(id, 'instantiate', webRequest(sandbox.connection));

    await until('an empty outbox', async () => (await stack.db.collection('outbox').countDocuments()) === 0);
    for (const subscriber of matching)
      expect(subscriber.all().map(summary)).to.deep.equal(['INSTANTIATE RESULT COMPLETED']);
    for (const subscriber of others) expect(subscriber.all()).to.deep.equal([]);
  });

  it('N3: a silent subscriber delays nobody, and gets everything in order when it wakes', async () => {
    let awake = false;
    const silent = await subscribe({}, ({ method }) =>
      method === 'GET' || awake ? { status: 204 } : new Promise(() => undefined),
    );
    const healthy = await subscribe();

    const { occurrence } = await deployWeb(stack);
    await healthy.until(occurrence.id, 'COMPLETED');
    expect(silent.all()).to.deep.equal([]);
    awake = true;

    expect((await counted(silent, 4)).map(({ id }) => id)).to.deep.equal(healthy.all().map(({ id }) => id));
  });

  it('drops a notification that is refused again and again, and goes on with the next', async () => {
    let poison: string | undefined;
    const picky = await subscribe({}, ({ method, body }) => ({
      status: method === 'POST' && body.id === (poison ??= body.id) ? 400 : 204,
    }));
    await stack.api.create(WEB);
    const second = await stack.api.create(WEB);

    expect((await counted(picky, 1))[0].vnfInstanceId).to.equal(second);
    expect(picky.calls.filter(({ body }) => body.id === poison)).to.have.length(3);
  });

  it('tests the callback first, and lets one pass that takes only POST', async () => {
    const { api } = stack;
    const broken = await startPeer(() => ({ status: 404 }));
    expect(await api.refused(422, 'POST', SUBSCRIPTIONS, { callbackUri: broken.url })).to.match(/callbackUri.*404/);
    broken.close();
    expect(await api.refused(422, 'POST', SUBSCRIPTIONS, { callbackUri: broken.url })).to.include('callbackUri');
    expect(await api.refused(422, 'POST', SUBSCRIPTIONS, { callbackUri: 'nfvo/callback' })).to.include('absolute');
    expect(await api.refused(422, 'POST', SUBSCRIPTIONS, { callbackUri: 'http://a:b@127.0.0.1/' })).to.include(
      'authentication',
    );
    expect(await api.get(SUBSCRIPTIONS)).to.deep.equal([]);
    await subscribe({}, () => ({ status: 405 }));
  });

  it('authenticates with Basic, or with a token that it keeps until it is refused', async () => {
    let issued = 0;
    let valid = 'Bearer token-1';
    const tokens = await startPeer(() => ({
      status: 200,
      body: { access_token: `token-${++issued}`, expires_in: 600 },
    }));
    const paramsOauth2ClientCredentials = { clientId: 'id', clientPassword: 'pw', tokenEndpoint: tokens.url };
    const authType = ['BASIC', 'OAUTH2_CLIENT_CREDENTIALS', 'TLS_CERT'];
    const bearer = await subscribe({ authentication: { authType, paramsOauth2ClientCredentials } }, ({ headers }) => ({
      status: headers.authorization === valid ? 204 : 401,
    }));
    const basic = await subscribe({
      authentication: { authType: 'BASIC', paramsBasic: { userName: 'u', password: 'p' } },
    });

    await stack.api.create(WEB);
    await counted(bearer, 1);
    expect(issued).to.equal(1);
    valid = 'Bearer token-2';
    await stack.api.create(WEB);
    await counted(bearer, 2);

    expect(issued).to.equal(2);
    expect(tokens.calls[0]).to.include({ body: 'grant_type=client_credentials' });
    expect(new Set(basic.calls.map(({ headers }) => headers.authorization))).to.deep.equal(
      new Set([`Basic ${btoa('u:p')}`]),
    );
  });
});
