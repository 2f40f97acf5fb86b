import { rejects } from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer, type IncomingHttpHeaders, type RequestListener } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { createServer as createTcpServer, type AddressInfo, type Server, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { egressRule } from '../../src/clients/http/egress.js';
import { Http, type HttpRequest } from '../../src/clients/http/http.js';

describe('the guarded HTTP client', () => {
  let cleanUps: (() => unknown)[] = [];
  let http: Http;
  beforeEach(() => (http = allowing('127.0.0.1/32')));
  afterEach(async () => {
    for (const cleanUp of cleanUps) await cleanUp();
    cleanUps = [];
  });

  function allowing(...cidrs: string[]): Http {
    const client = new Http(egressRule(cidrs));
    cleanUps.push(() => client.close());
    return client;
  }

  async function listen(server: Server, host = '127.0.0.1') {
    const sockets: Socket[] = [];
    server.on('connection', (socket) => sockets.push(socket));
    await once(server.listen(0, host), 'listening');
    cleanUps.push(() => [server.close(), sockets.map((socket) => socket.destroy())]);
    const { port } = server.address() as AddressInfo;
    return { port, sockets, url: `http://${host.includes(':') ? `[${host}]` : host}:${port}` };
  }

  async function serve(handler: RequestListener = (_req, res) => res.end('ok'), host?: string) {
    const seen: { url?: string; headers: IncomingHttpHeaders; body: string }[] = [];
    const server = createServer(async (req, res) => {
      seen.push({ url: req.url, headers: req.headers, body: await text(req) });
      handler(req, res);
    });
    return { seen, ...(await listen(server, host)) };
  }

  /** macOS has no 127.0.0.2, and some containers have no ::1. */
  const serveOn = (host: string, test: Mocha.Context) => serve(undefined, host).catch(() => test.skip());
  const redirecting = (status: number, location: string) =>
    serve((req, res) => (req.url === '/' ? res.writeHead(status, { location }).end() : res.end('ok')));
  const get = (url: string, more: Partial<HttpRequest> = {}, client = http) =>
    client.send({ method: 'GET', url, timeoutSeconds: 20, ...more });
  const credentials = { authorization: 'Basic c2VjcmV0', 'x-auth-token': 'secret' };

  it('sends and reads JSON, and takes any status for an answer', async () => {
    const peer = await serve((_req, res) => res.writeHead(409, { etag: 'v1' }).end('\uFEFF{"name":"é"}'));
    const response = await get(peer.url, { method: 'POST', body: { a: 1 } });
    expect([response.status, response.json, response.header('ETag')]).to.deep.equal([409, { name: 'é' }, 'v1']);
    expect([peer.seen[0].body, peer.seen[0].headers['content-type']]).to.deep.equal(['{"a":1}', 'application/json']);
  });

  it('reads Retry-After as seconds or as a date', async () => {
    const values = ['7', new Date(Date.now() + 3600_000).toUTCString(), new Date(0).toUTCString(), 'soon'];
    const peer = await serve((_req, res) => res.writeHead(503, { 'retry-after': values.shift() }).end());
    expect((await get(peer.url)).retryAfterSeconds).to.equal(7);
    expect((await get(peer.url)).retryAfterSeconds).to.be.within(3500, 3600);
    expect((await get(peer.url)).retryAfterSeconds).to.equal(0);
    expect((await get(peer.url)).retryAfterSeconds).to.equal(undefined);
  });

  describe('addresses', () => {
    it('opens no connection to a forbidden address, however it is spelled', async function () {
      const forbidden = await serveOn('127.0.0.2', this);
      for (const host of ['127.0.0.2', '2130706434', '0x7f.0.0.2', '[::ffff:127.0.0.2]']) {
        await rejects(get(`http://${host}:${forbidden.port}`), { code: 'EgressDenied', message: /egress\.allow/ });
      }
      expect(forbidden.sockets).to.have.length(0);
    });

    it('judges a literal IPv6 address', async function () {
      const peer = await serveOn('::1', this);
      await rejects(get(peer.url), { code: 'EgressDenied' });
      expect(peer.sockets).to.have.length(0);
      expect((await get(peer.url, {}, allowing('::1/128'))).text).to.equal('ok');
    });

    it('judges a name by the addresses that it resolves to', async () => {
      const peer = await serve();
      const url = `http://localhost:${peer.port}`;
      await rejects(get(url, {}, allowing('127.0.0.2/32')), { code: 'EgressDenied', message: /localhost \(.*127/ });
      expect(peer.sockets).to.have.length(0);
      expect((await get(url)).text).to.equal('ok');
    });
  });

  describe('redirects', () => {
    it('does not follow one to a forbidden address', async function () {
      const forbidden = await serveOn('127.0.0.2', this);
      await rejects(get((await redirecting(302, forbidden.url)).url), { code: 'EgressDenied' });
      expect(forbidden.sockets).to.have.length(0);
    });

    it('keeps credentials and the body within an origin', async () => {
      const peer = await redirecting(307, '/moved');
      await get(peer.url, { method: 'POST', headers: credentials, body: 'x' });
      expect(peer.seen[1]).to.include({ url: '/moved', body: 'x' });
      expect(peer.seen[1].headers).to.include(credentials);
    });

    it('takes neither credentials nor a body to another origin', async () => {
      const other = await serve();
      const peer = await redirecting(307, other.url);
      expect((await get(peer.url, { headers: credentials })).text).to.equal('ok');
      expect((await get(peer.url, { method: 'POST', body: credentials })).status).to.equal(307);
      expect(other.seen).to.have.length(1);
      expect(other.seen[0].headers).not.to.have.any.keys(Object.keys(credentials));
    });

    it('gives up on a loop', async () => {
      expect((await get((await redirecting(302, '/')).url)).status).to.equal(302);
    });
  });

  describe('failures', () => {
    const timedOut = { code: 'Unavailable', message: /no answer in 0\.1 s/ };

    it('explains a broken connection without the secrets of its URL', async () => {
      const { port } = await serve((req) => req.socket.destroy());
      const message = new RegExp(`^GET http://127.0.0.1:${port}/path failed: (?!.*secret)`);
      await rejects(get(`http://me:secret@127.0.0.1:${port}/path?token=secret`), { code: 'Unavailable', message });
    });

    it('does not call a request that can never be sent worth retrying', async () => {
      const peer = await serve();
      await rejects(get('nfvo/grants'), { code: 'InvalidRequest' });
      await rejects(get(`ftp://127.0.0.1:${peer.port}`), { code: 'InvalidRequest' });
      await rejects(get(peer.url, { headers: { 'x-auth-token': 'a\nb' } }), { code: 'InvalidRequest' });
    });

    it('times out on a silent handshake, on silent headers and on an endless body', async () => {
      const mute = await listen(createTcpServer());
      const endless = await serve((_req, res) => res.write('a'));
      for (const url of [`https://127.0.0.1:${mute.port}`, mute.url, endless.url]) {
        await rejects(get(url, { timeoutSeconds: 0.1 }), timedOut);
      }
    });

    it("throws the caller's own reason on an abort", async () => {
      const caller = new AbortController();
      const peer = await serve(() => caller.abort(new Error('cancelled')));
      await rejects(get(peer.url, { signal: caller.signal }), { message: 'cancelled' });
      await rejects(get(peer.url, { signal: caller.signal }), { message: 'cancelled' });
      expect(peer.seen).to.have.length(1);
    });

    it('stops reading an answer that is too large', async () => {
      const peer = await serve((_req, res) => res.end(Buffer.alloc(65 * 2 ** 20)));
      await rejects(get(peer.url), /larger than 64 MiB/);
    });

    it('times out on a download that falls silent', async () => {
      const peer = await serve((_req, res) => res.write('a'));
      await rejects(
        get(peer.url, { timeoutSeconds: 0.1, download: async (body) => void (await text(body)) }),
        timedOut,
      );
    });
  });

  describe('downloads', () => {
    let received: string | undefined;
    const download = async (body: AsyncIterable<Buffer>) => void (received = await text(body));
    beforeEach(() => (received = undefined));

    it('outlasts the timeout while bytes keep coming', async () => {
      const peer = await serve(async (_req, res) => {
        for (const digit of '0123456789') await sleep(120, res.write(digit));
        res.end();
      });
      const response = await get(peer.url, { timeoutSeconds: 1, download });
      expect([received, response.text]).to.deep.equal(['0123456789', '']);
    });

    it('keeps an error page away from the receiver', async () => {
      const peer = await serve((_req, res) => res.writeHead(404).end('gone'));
      expect([(await get(peer.url, { download })).text, received]).to.deep.equal(['gone', undefined]);
    });

    it('fails when the body is cut short', async () => {
      const peer = await serve((_req, res) =>
        res.writeHead(200, { 'content-length': 9 }).write('a', () => res.destroy()),
      );
      await rejects(get(peer.url, { download }), { code: 'Unavailable' });
    });

    it("passes on the receiver's own failure, and hangs up", async () => {
      const peer = await serve((_req, res) => res.write('a'));
      const fullDisk = new Writable({ write: (_chunk, _encoding, done) => done(new Error('disk full')) });
      await rejects(get(peer.url, { download: (body) => pipeline(body, fullDisk) }), { message: 'disk full' });
      if (!peer.sockets[0].destroyed) await new Promise((closed) => peer.sockets[0].on('close', closed));
    });
  });

  describe('a private authority', () => {
    let pem: Record<'ca' | 'cert' | 'key', string>;
    before(function () {
      const cwd = mkdtempSync(join(tmpdir(), 'vnfm-tls-'));
      const openssl = (args: string) => execFileSync('openssl', args.split(' '), { cwd, stdio: 'pipe' });
      const make = 'req -x509 -nodes -days 2 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1';
      try {
        openssl(`${make} -subj /CN=authority -keyout ca-key -out ca`);
        openssl(
          `${make} -subj /CN=peer -keyout key -out cert -CA ca -CAkey ca-key -addext subjectAltName=IP:127.0.0.1`,
        );
        const [ca, cert, key] = ['ca', 'cert', 'key'].map((name) => readFileSync(join(cwd, name), 'utf8'));
        pem = { ca, cert, key };
      } catch {
        // These tests need OpenSSL 3.
        this.skip();
      } finally {
        rmSync(cwd, { recursive: true });
      }
    });
    const serveTls = () => listen(createTlsServer({ cert: pem.cert, key: pem.key }, (_req, res) => res.end('ok')));

    it('is trusted only by the client that was given it, and only for the right name', async () => {
      const { port } = await serveTls();
      const trusting = http.withTls({ ca: [pem.ca] });
      expect((await get(`https://127.0.0.1:${port}`, {}, trusting)).text).to.equal('ok');
      await rejects(get(`https://127.0.0.1:${port}`), { code: 'EgressDenied', message: /certificate\.caFile/ });
      await rejects(get(`https://localhost:${port}`, {}, trusting), { code: 'EgressDenied', message: /host name/ });
    });

    it('is not needed with verification off, which leaves the guard on', async () => {
      const url = `https://127.0.0.1:${(await serveTls()).port}`;
      expect((await get(url, {}, http.withTls({ verify: false }))).text).to.equal('ok');
      await rejects(get(url, {}, allowing('127.0.0.2/32').withTls({ verify: false })), /outbound guard/);
    });
  });
});
