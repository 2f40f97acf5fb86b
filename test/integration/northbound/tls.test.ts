import { rejects } from 'node:assert/strict';
import { KeyObject } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer, get } from 'node:https';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import type { TLSSocket } from 'node:tls';
import { expect } from 'chai';
import { selfSigned } from '../../../src/cli/server/self-signed.js';
import { setClient } from '../../../src/store/clients.js';
import { openStore } from '../../../src/store/open-store.js';
import { scratchFolder } from '../../support/backends.js';
import { INSTANCES, SUBSCRIPTIONS } from '../../support/client.js';
import { useStack } from '../../support/stack.js';
import { party, type Party } from '../../unit/vnfd/signing.js';
import { selfSignedCertificate } from '../vim/certificate.js';

const identityOf = ({ pem, key }: Party) => ({
  cert: pem,
  key: String(KeyObject.from(key).export({ type: 'pkcs8', format: 'pem' })),
});

describe('TLS', () => {
  const stack = useStack();
  const folder = scratchFolder();
  const saved = (name: string, text: string) => (writeFileSync(join(folder, name), text), join(folder, name));
  let authority: Party;
  before(async () => void (authority = await party('Authority', { ca: true })));

  describe('outbound', () => {
    const own = selfSignedCertificate();
    /** Notes the name in each caller's certificate. */
    async function peer(answer: (path: string) => [number, Record<string, string>?]) {
      const callers: unknown[] = [];
      const server = createServer(
        { ...own, ca: authority.pem, requestCert: true, rejectUnauthorized: false },
        (request, response) => {
          callers.push((request.socket as TLSSocket).getPeerCertificate().subject?.CN);
          response.writeHead(...answer(request.url!)).end('[]');
        },
      );
      await once(server.listen(0, '127.0.0.1').unref(), 'listening');
      return { callers, url: `https://127.0.0.1:${(server.address() as AddressInfo).port}` };
    }
    const settings = async () => {
      const { cert, key } = identityOf(await party('vnfm', { issuer: authority }));
      return {
        'certificate.caFile': saved('peers.pem', own.cert),
        'certificate.clientCertFile': saved('own.pem', cert),
        'certificate.clientKeyFile': saved('own.key', key),
      };
    };

    it('verifies a subscriber, and shows the certificate only where it is asked for, and never after a redirect', async () => {
      const elsewhere = await peer(() => [204]);
      const subscriber = await peer((path) => (path === '/moved' ? [302, { location: elsewhere.url }] : [204]));
      const authentication = { authType: ['TLS_CERT'] };
      expect(await stack.api.refused(422, 'POST', SUBSCRIPTIONS, { callbackUri: subscriber.url })).to.include(
        'not trusted',
      );
      expect(
        await stack.api.refused(422, 'POST', SUBSCRIPTIONS, { callbackUri: subscriber.url, authentication }),
      ).to.include('certificate.clientCertFile');

      const api = await stack.replica(await settings());
      await api.expect(201, 'POST', SUBSCRIPTIONS, { callbackUri: `${subscriber.url}/plain` });
      await api.expect(201, 'POST', SUBSCRIPTIONS, { callbackUri: `${subscriber.url}/moved`, authentication });
      expect([subscriber.callers, elsewhere.callers]).to.deep.equal([[undefined, 'vnfm'], [undefined]]);
    });

    it('shows it to the NFVO', async () => {
      const nfvo = await peer(() => [200]);
      const api = await stack.replica({ ...(await settings()), 'nfvo.apiRoot': nfvo.url });
      expect(await api.refused(422, 'POST', INSTANCES, { vnfdId: 'x' })).to.include('The NFVO has no package');
      expect(nfvo.callers).to.deep.equal(['vnfm']);
    });

    it('does not start with a key that is not the certificate’s', async () => {
      const error = await stack
        .replica({ ...(await settings()), 'certificate.clientKeyFile': saved('other.key', own.key) })
        .catch((thrown) => thrown);
      expect(error.message).to.include('certificate.clientKeyFile cannot be used');
    });
  });

  describe('inbound', () => {
    it('keeps its own certificate, and names the cure if the file is damaged', async () => {
      const folder = scratchFolder();
      const { cert } = await selfSigned(folder, 'localhost');
      expect((await selfSigned(folder, 'localhost')).cert).to.equal(cert);
      for (const damaged of ['no PEM', String(cert).split('-----BEGIN PRIVATE')[0]!]) {
        writeFileSync(join(folder, 'tls.pem'), damaged);
        await rejects(selfSigned(folder, 'localhost'), /tls\.pem does not hold a certificate and its key\. Restore it/);
      }
    });

    it('serves HTTPS with a certificate of its own, and knows a client by one from its authority', async () => {
      const env = await stack.commandEnv();
      const store = await openStore(env.MONGODB_URI, env.VNFM_ENCRYPTION_KEY);
      await setClient(store, 'nfvo', { role: 'full', certificate: true });
      await setClient(store, 'other', { role: 'full', certificate: false });
      await store.close();
      const tls = { 'https.enabled': true, 'server.port.https': 0 };
      const { urls } = await stack.replica({ ...tls, 'server.tls.clientCaFile': saved('clients.pem', authority.pem) });
      const call = (url: string, caller?: Party) =>
        new Promise<any>((resolve, reject) => {
          const ca = readFileSync(join(env.VNFM_DATA_DIR, 'tls.crt'));
          get(`${url}/vnflcm/api_versions`, { ca, agent: false, ...(caller && identityOf(caller)) }, (response) =>
            resolve(json(response)),
          ).on('error', reject);
        });

      const nfvo = await party('nfvo', { issuer: authority });
      expect((await call(urls[1]!, nfvo)).uriPrefix).to.equal(`${urls[1]}/vnflcm`);
      const strangers = [
        undefined,
        await party('nfvo'),
        await party('nfvo', { issuer: authority, days: -1 }),
        await party('other', { issuer: authority }),
      ];
      for (const caller of strangers) expect((await call(urls[1]!, caller)).status).to.equal(401);
      const only = await stack.replica({ ...tls, 'http.enabled': false });
      expect([only.urls.length, (await call(only.url, nfvo)).status]).to.deep.equal([1, 401]);
    });
  });
});
