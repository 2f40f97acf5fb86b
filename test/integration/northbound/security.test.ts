import { readFileSync } from 'node:fs';
import { get } from 'node:http';
import { expect } from 'chai';
import type { Role } from '../../../src/schemas/client.js';
import { removeClient, setClient } from '../../../src/store/clients.js';
import { openStore } from '../../../src/store/open-store.js';
import type { Store } from '../../../src/store/store.js';
import { ticketOf } from '../../../src/store/tickets.js';
import { INSTANCES, OCCURRENCES, SUBSCRIPTIONS, type Client } from '../../support/client.js';
import { startSubscriber } from '../../support/peers.js';
import { useStack } from '../../support/stack.js';
import { WEB, webPackage } from '../../support/vnfs.js';

const SECRET = 'a+secret%20of:theirs';
const FORM = { 'content-type': 'application/x-www-form-urlencoded' };
const CONSOLE = ['', '/', '/console.js', '/console.css', '/icon.svg'].map((file) => `/console${file}`);
const basic = (id: string, secret = SECRET) => ({ authorization: `Basic ${btoa(`${id}:${secret}`)}` });

describe('without authentication', () => {
  const stack = useStack();

  it('refuses a foreign Host or Origin, so that a web page cannot drive it', async () => {
    const { api } = stack;
    const status = (host: string) =>
      new Promise((resolve) =>
        get(api.url + INSTANCES, { headers: { host } }, (response) => resolve(response.resume().statusCode)),
      );
    expect(await Promise.all(['rebound.test', 'localhost:1', '[::1]:8250'].map(status))).to.deep.equal([403, 200, 200]);
    for (const origin of ['http://page.test', 'http://127.0.0.1:1', 'null'])
      await api.refused(403, 'POST', `${OCCURRENCES}/x/retry`, undefined, { origin });
    await api.expect(200, 'GET', INSTANCES, undefined, { origin: api.url });
  });

  it('refuses to bind beyond loopback', async () => {
    const error = await stack.replica({ 'server.host': '0.0.0.0' }).catch((thrown) => thrown);
    expect(error.message).to.include('vnfm client set').and.include('security.allowRemoteWithoutAuthentication');
  });

  it('takes ESC’s one user from the settings', async () => {
    const api = await stack.replica({ 'security.user.name': 'esc', 'security.user.password': SECRET });
    await api.refused(401, 'GET', INSTANCES, undefined, basic('esc', 'other'));
    await api.expect(200, 'GET', INSTANCES, undefined, basic('esc'));
  });
});

describe('with authentication', () => {
  const stack = useStack();
  let store: Store;
  let paths: Record<string, object>;
  let instanceId: string;
  const add = (id: string, role: Role = 'full', secret = SECRET) =>
    setClient(store, id, { role, secret, certificate: false });
  const bearer = async (id: string, api: Client = stack.api) => {
    const { body } = await api.expect(200, 'POST', '/oauth2/token', 'grant_type=client_credentials', {
      ...FORM,
      ...basic(id),
    });
    expect(body).to.include({ token_type: 'bearer', expires_in: 600 });
    return { authorization: `Bearer ${body.access_token}` };
  };
  before(async () => {
    await stack.api.onboard(await webPackage());
    instanceId = await stack.api.create(WEB);
    ({ paths } = await stack.api.get('/API'));
    const env = await stack.commandEnv();
    store = await openStore(env.MONGODB_URI, env.VNFM_ENCRYPTION_KEY);
    await Promise.all([add('nfvo'), add('viewer', 'read-only'), add('em', 'element-manager'), add('probe', 'agent')]);
  });
  after(() => store?.close());

  /** Each method of each route, and whether it lets these credentials through. */
  async function open(root: string, headers: Record<string, string>, refusal: number) {
    const routes = Object.entries({
      ...paths,
      '/API': { get: {} },
      '/API/openapi.json': { get: {} },
      '/unknown': { get: {} },
      ...Object.fromEntries([...CONSOLE, '/console/unknown'].map((path) => [path, { get: {}, post: {} }])),
    });
    const passed: string[] = [];
    for (const [path, methods] of routes) {
      for (const method of Object.keys(methods).map((name) => name.toUpperCase())) {
        const response = await fetch(stack.api.url + root + path.replace(/\{\w+\}/g, 'x'), { method, headers });
        await response.arrayBuffer();
        if (response.status !== refusal) passed.push(`${method} ${path}`);
      }
    }
    return passed;
  }

  it('has no route open but health, the token and the console’s static files', async () => {
    expect(Object.keys(paths)).to.have.length.above(30);
    expect(await open('', {}, 401)).to.have.members([
      'GET /health/live',
      'GET /health/ready',
      'POST /oauth2/token',
      ...CONSOLE.map((path) => `GET ${path}`),
    ]);
    for (const root of ['/or_vnfm', '/ve_vnfm'])
      expect(await open(root, {}, 401)).to.deep.equal(['POST /oauth2/token']);
    expect((await stack.api.expect(401, 'GET', INSTANCES)).headers.get('www-authenticate')).to.match(
      /^Bearer .*Basic /,
    );
  });

  it('serves the console’s files as they were built, with no data in them', async () => {
    for (const file of ['index.html', 'console.js', 'console.css', 'icon.svg']) {
      const served = await fetch(`${stack.api.url}/console/${file.replace('index.html', '')}`);
      expect(await served.text()).to.equal(
        readFileSync(new URL(`../../../dist/console/${file}`, import.meta.url), 'utf8'),
      );
    }
  });

  it('holds each role to its routes', async () => {
    const ofApis = (routes: string[]) => routes.filter((route) => route.includes('/v1/'));
    const readable = ofApis(await open('', await bearer('viewer'), 403));
    expect(readable).to.include(`GET ${INSTANCES}`);
    expect(readable.filter((route) => !route.startsWith('GET'))).to.deep.equal([]);
    expect(ofApis(await open('', await bearer('em'), 403))).to.deep.equal([]);
    expect(
      ofApis(await open('', await bearer('probe'), 403)).filter((route) => !route.includes('/agents/{id}/')),
    ).to.deep.equal([]);
    await stack.api.expect(201, 'POST', `/ve_vnfm${INSTANCES}`, { vnfdId: WEB }, basic('em'));
  });

  it('gives tokens that hold on every replica and across a restart, until they expire', async () => {
    const { api } = stack;
    const token = await bearer('nfvo', await stack.replica());
    await stack.restart();
    await api.expect(200, 'GET', INSTANCES, undefined, token);
    await api.expect(200, 'GET', INSTANCES, undefined, { 'x-auth-token': token.authorization.slice(7) });
    const { generation } = (await store.clients.findOne({ _id: 'nfvo' }))!;
    const forged = [
      ticketOf(store, 'token', { id: 'nfvo', generation, expiresAt: Date.now() - 1 }),
      ticketOf(store, 'marker', { id: 'nfvo', generation, expiresAt: 2 ** 50 }),
      'abc',
    ];
    for (const text of forged) await api.refused(401, 'GET', INSTANCES, undefined, { authorization: `Bearer ${text}` });
  });

  it('takes a secret at the token endpoint in each way that clients send it', async () => {
    const { api } = stack;
    const grant = 'grant_type=client_credentials';
    await api.expect(
      200,
      'POST',
      '/oauth/token',
      `${grant}&client_id=nfvo&client_secret=${encodeURIComponent(SECRET)}`,
      FORM,
    );
    await api.expect(200, 'POST', '/or_vnfm/oauth2/token', grant, {
      ...FORM,
      ...basic('nfvo', encodeURIComponent(SECRET)),
    });
    expect(
      (await api.expect(401, 'POST', '/oauth2/token', grant, { ...FORM, ...basic('nobody', 'x') })).body.error,
    ).to.equal('invalid_client');
    expect((await api.expect(400, 'POST', '/oauth2/token', 'grant_type=password', FORM)).body.error).to.equal(
      'unsupported_grant_type',
    );
    expect(JSON.stringify([await store.clients.find().toArray(), stack.logs])).not.to.include(SECRET);
  });

  it('voids a client’s tokens with its secret, and its subscriptions with the client', async () => {
    const { api } = stack;
    const callbackUri = (await startSubscriber()).url;
    await add('guest');
    const [token, theirs] = [
      await bearer('guest'),
      await api.expect(201, 'POST', SUBSCRIPTIONS, { callbackUri }, basic('guest')),
    ];
    const ours = await api.expect(201, 'POST', SUBSCRIPTIONS, { callbackUri }, basic('nfvo'));
    expect((await api.expect(200, 'GET', SUBSCRIPTIONS, undefined, token)).body).to.deep.equal([theirs.body]);
    for (const method of ['GET', 'DELETE'])
      await api.refused(404, method, `${SUBSCRIPTIONS}/${ours.id}`, undefined, token);

    await setClient(store, 'guest', { role: 'read-only', certificate: false });
    await api.refused(403, 'DELETE', `${SUBSCRIPTIONS}/${theirs.id}`, undefined, token);
    await removeClient(store, 'guest');
    await api.refused(401, 'GET', INSTANCES, undefined, basic('guest'));
    await add('guest');
    expect(await api.refused(401, 'GET', INSTANCES, undefined, token)).to.include('revoked');
    expect(await store.subscriptions.distinct('_id')).to.deep.equal([ours.id]);
  });

  it('records who asked for an operation', async () => {
    const { api } = stack;
    await api.expect(202, 'PATCH', `${INSTANCES}/${instanceId}`, { vnfInstanceName: 'x' }, basic('nfvo'));
    const { body } = await api.expect(200, 'GET', `${OCCURRENCES}?requestedBy=nfvo`, undefined, basic('viewer'));
    expect(body.map(({ requestedBy }: any) => requestedBy)).to.deep.equal(['nfvo']);
  });

  it('limits failed logins, for the right secret too, and not for other clients or tokens', async () => {
    const api = await stack.replica({ 'security.user.name': 'esc', 'security.user.password': SECRET });
    const token = await bearer('esc', api);
    const many = await Promise.all(
      Array.from({ length: 20 }, () => api.send('GET', INSTANCES, undefined, basic('viewer'))),
    );
    expect(many.map(({ status }) => status)).to.deep.equal(Array(20).fill(200));
    let failures = 0;
    while ((await api.send('GET', INSTANCES, undefined, basic('esc', `guess ${failures}`))).status === 401)
      expect(++failures).to.be.below(100);
    expect(failures).to.be.at.least(10);
    const { headers, body } = await api.expect(429, 'GET', INSTANCES, undefined, basic('esc'));
    expect([Number(headers.get('retry-after')) > 0, body.detail.includes('10 a minute')]).to.deep.equal([true, true]);
    for (const credentials of [token, basic('viewer')]) await api.expect(200, 'GET', INSTANCES, undefined, credentials);
  });

  it('limits each client’s rate of requests', async () => {
    const api = await stack.replica({ 'rate.limit.capacity.read': 2, 'rate.limit.perSecond.read': 0.001 });
    const statuses = [];
    for (const id of ['nfvo', 'nfvo', 'nfvo', 'viewer'])
      statuses.push((await api.send('GET', INSTANCES, undefined, basic(id))).status);
    expect(statuses).to.deep.equal([200, 200, 429, 200]);
    expect(await api.refused(429, 'GET', INSTANCES, undefined, basic('nfvo'))).to.include('rate.limit');
    await api.expect(201, 'POST', INSTANCES, { vnfdId: WEB }, basic('nfvo'));
  });
});
