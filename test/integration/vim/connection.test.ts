import { expect } from 'chai';
import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { createServer as createHttpServer, request, type RequestListener } from 'node:http';
import { createServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { inspect } from 'node:util';
import { refused, signal } from '../../contract/bench.js';
import { openCloud } from '../../support/cloud.js';
import { selfSignedCertificate } from './certificate.js';
import { useSandbox } from './stage.js';

const ZONES = ['az1', 'az2'];
const LOGIN = /^POST \/identity/;

describe("The OpenStack driver's connection", () => {
  const stage = useSandbox();
  const zones = (bench = stage.bench) => bench.driver.lookUp.zones(signal);
  const password = 'lab-password';

  function forward(moreHeaders: (path: string) => object): RequestListener {
    return (incoming, response) => {
      const { method, url = '' } = incoming;
      const headers = { ...incoming.headers, ...moreHeaders(url) };
      const forwarded = request(stage.sandbox.url + url, { method, headers }, (answer) =>
        answer.pipe(response.writeHead(answer.statusCode!, answer.headers)),
      );
      incoming.pipe(forwarded);
    };
  }

  it('takes the spellings of ESC, ONAP and Tacker', async () => {
    const root = `${stage.sandbox.url}/identity`;
    const { projectId } = await openCloud(stage.sandbox.connection);
    const forms = [
      [{ baseUrl: `${root}/v3/` }, { username: 'vnfm', password, project: 'admin', vim_project: 'vnfm' }],
      [{ uri: root }, { userName: 'vnfm', password, projectName: 'vnfm', domainName: 'Default' }],
      [
        { identityEndPoint: `${root}/v2.0` },
        { projectId, domainName: 'Default', credentials: { username: 'vnfm', password } },
      ],
      [
        { endpoint: `${root}/v3`, skipCertificateVerification: 'False', interface: 'internalURL' },
        { username: 'vnfm', password, project: projectId, userDomain: 'Default', region: 'RegionOne' },
      ],
      [{ endpoint: `${root}/v3/auth/tokens` }, { username: 'vnfm', password, tenant: 'vnfm', region: null }],
    ];
    for (const [interfaceInfo, accessInfo] of forms) {
      expect(await zones(stage.connect({ interfaceInfo, accessInfo }))).to.deep.equal(ZONES);
    }
  });

  it('names the member that is missing or wrong, and never its value', async () => {
    const { interfaceInfo, accessInfo } = stage.sandbox.connection;
    const cases = [
      [{ interfaceInfo: undefined }, /interfaceInfo\.endpoint is missing/],
      [{ interfaceInfo: { endpoint: 'http://user:s3cret@127.0.0.1/v3' } }, /endpoint is not an http/],
      [{ interfaceInfo: { endpoint: 's3cret' } }, /endpoint is not an http/],
      [{ interfaceInfo: { ...interfaceInfo, interface: 's3cret' } }, /public, internal or admin/],
      [{ interfaceInfo: { ...interfaceInfo, trustedCertificates: 's3cret' } }, /trustedCertificates holds/],
      [{ interfaceInfo: { ...interfaceInfo, skipCertificateVerification: 's3cret' } }, /true or false/],
      [{ accessInfo: { ...accessInfo, password: ['s3cret'] } }, /accessInfo\.password is not a string/],
      [{ accessInfo: { ...accessInfo, project: '' } }, /accessInfo\.project is missing/],
      [{ accessInfo: { credentials: 's3cret' } }, /accessInfo\.username is missing/],
    ] as const;
    for (const [changes, pattern] of cases) {
      const problem = await refused((async () => stage.connect(changes))(), 'InvalidRequest', pattern);
      expect(problem.message).not.to.include('s3cret');
    }
    expect(stage.sandbox.calls).to.deep.equal([]);
  });

  it('K1: hides a password that Keystone repeats', async () => {
    for (const [status, code] of [
      [400, 'VimLoginFailed'],
      [503, 'Unavailable'],
    ] as const) {
      stage.sandbox.addFault({ kind: 'error', status, message: `'${password}' is not valid`, times: 1 });
      const problem = await refused(zones(), code, /'\*\*\*' is not valid/);
      expect(inspect(problem, { depth: null })).not.to.include(password);
    }
    expect(await zones()).to.deep.equal(ZONES);
  });

  it('says so when the endpoint is not Keystone', async () => {
    const bench = stage.connect({ interfaceInfo: { endpoint: `${stage.sandbox.url}/image` } });
    await refused(zones(bench), 'VimLoginFailed', /interfaceInfo\.endpoint/);
  });

  it('shares one login, and one more after its token is revoked', async () => {
    const burst = () => Promise.all(['a', 'b', 'c', 'd'].map((uid) => stage.bench.network(uid)));
    await burst();
    expect(stage.count(LOGIN)).to.equal(1);
    stage.sandbox.expireTokens();
    await burst();
    expect(stage.count(LOGIN)).to.equal(2);
    expect(await stage.bench.driver.networks.list(stage.bench.owner, signal)).to.have.length(8);
  });

  it('renews a token that is about to expire, without waiting for a 401', async () => {
    stage.sandbox.configure({ tokenSeconds: 0.001 });
    stage.sandbox.addFault({ kind: 'error', path: '/networks', status: 503, times: 1 });
    await refused(stage.bench.network('a'), 'Unavailable');
    stage.sandbox.configure({ tokenSeconds: 3600 });
    await stage.bench.network('a');
    expect(stage.sandbox.calls.map(({ status }) => status)).to.deep.equal([201, 503, 201, 201, 201]);
  });

  it('gives up when a new token is refused too', async () => {
    stage.sandbox.addFault({ kind: 'error', path: '/networks', status: 401 });
    await refused(stage.bench.network('net'), 'VimLoginFailed');
    expect(stage.count(LOGIN)).to.equal(2);
  });

  it('misses Cinder only when a volume is asked for', async () => {
    stage.sandbox.configure({ cinder: false });
    const { bench } = stage;
    expect(await bench.driver.volumes.list(bench.owner, signal)).to.deep.equal([]);
    await refused(bench.volume('disk'), 'VimError', /lists no Cinder/);
  });

  it('works with a Nova that is too old for tags', async () => {
    stage.sandbox.configure({ novaMicroversion: 25 });
    const { bench } = stage;
    const [server] = await Promise.all([bench.server('vm'), stage.connect().server('vm')]);
    expect(await bench.driver.servers.list(bench.owner, signal)).to.deep.equal([server]);
    expect(await bench.driver.servers.find(bench.marker('vm'), signal)).to.deep.equal([server]);
  });

  it('stays on the endpoint when a link to the next page leads elsewhere', async () => {
    stage.sandbox.configure({ pageSize: 1 });
    // Behind this proxy, Nova believes that it lives on a port where nothing listens.
    const proxy = createHttpServer(forward((path) => (path.startsWith('/compute') ? { host: '127.0.0.1:1' } : {})));
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    const endpoint = `http://127.0.0.1:${(proxy.address() as AddressInfo).port}/identity`;
    try {
      const { lookUp } = stage.connect({ interfaceInfo: { endpoint } }).driver;
      expect(await lookUp.flavour('m1.medium', signal)).to.equal('3');
    } finally {
      proxy.close().closeAllConnections();
    }
  });

  it('trusts a private authority only when it is told to', async () => {
    const { key, cert } = selfSignedCertificate();
    const proxy = createServer(
      { key, cert },
      forward(() => ({ 'x-forwarded-proto': 'https' })),
    );
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    const endpoint = `https://127.0.0.1:${(proxy.address() as AddressInfo).port}/identity`;
    const through = (more: object) => zones(stage.connect({ interfaceInfo: { endpoint, ...more } }));
    try {
      const stranger = selfSignedCertificate().cert;
      await refused(through({}), 'EgressDenied', /interfaceInfo\.trustedCertificates/);
      await refused(through({ trustedCertificates: stranger }), 'EgressDenied');
      expect(stage.sandbox.calls).to.deep.equal([]);

      const base64Der = new X509Certificate(cert).raw.toString('base64');
      expect(await through({ trustedCertificates: cert })).to.deep.equal(ZONES);
      expect(await through({ trustedCertificates: [base64Der] })).to.deep.equal(ZONES);
      expect(await through({ skipCertificateVerification: true })).to.deep.equal(ZONES);
    } finally {
      proxy.close().closeAllConnections();
    }
  });
});
