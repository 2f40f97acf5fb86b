import { expect } from 'chai';
import { INSTANCES, OCCURRENCES, SUBSCRIPTIONS } from '../../support/client.js';
import { useStack } from '../../support/stack.js';
import { expectNothingLeft } from '../../support/truth.js';
import { deployWeb, packageOf, vdu, WEB, webPackage, webRequest } from '../../support/vnfs.js';

describe('bad input', () => {
  const stack = useStack();
  let id: string;
  let instantiate: string;
  before(async () => {
    await stack.api.onboard(await webPackage());
    id = await stack.api.create(WEB);
    instantiate = `${INSTANCES}/${id}/instantiate`;
  });
  afterEach(async () => expect(await stack.api.get(`${OCCURRENCES}?vnfInstanceId=${id}`)).to.deep.equal([]));

  it('L8: answers a request without a body with 400', async () => {
    for (const path of [
      INSTANCES,
      SUBSCRIPTIONS,
      instantiate,
      `${INSTANCES}/${id}/scale`,
      `${INSTANCES}/${id}/terminate`,
    ]) {
      expect(await stack.api.refused(400, 'POST', path)).to.include('no body');
    }
  });

  it('says what is wrong with a body that is not a JSON object', async () => {
    const { api } = stack;
    expect(await api.refused(400, 'POST', INSTANCES, '{\n"vnfdId": "a",\n}')).to.include('line 3');
    expect(await api.refused(400, 'POST', INSTANCES, '{"password": hunter2}')).not.to.include('hunter2');
    expect(await api.refused(415, 'POST', INSTANCES, '{}', { 'content-type': 'text/plain' })).to.include(
      'application/json',
    );
    for (const body of ['[]', 'null', '7'])
      expect(await api.refused(422, 'POST', INSTANCES, body)).to.include('object');
    expect(await api.refused(413, 'POST', INSTANCES, { vnfdId: 'x'.repeat(2 ** 21) })).to.include('1 MiB');
    expect(await api.refused(422, 'POST', INSTANCES, `{"metadata":${'['.repeat(5000)}${']'.repeat(5000)}}`)).to.include(
      'nested',
    );
    for (const name of ['__proto__', 'a\\u0000b', '_bsontype']) {
      expect(await api.refused(422, 'POST', INSTANCES, `{"vnfdId":"${WEB}","metadata":{"${name}":1}}`)).to.include(
        'Rename',
      );
    }
  });

  it('reads a body as Windows tools save it, and null as absent', async () => {
    const text = `\uFEFF${JSON.stringify({ vnfdId: WEB, vnfInstanceName: 'Zürich', vnfInstanceDescription: null, additionalParams: {} })}`;
    for (const encoding of ['utf8', 'utf16le'] as const) {
      const { body } = await stack.api.expect(201, 'POST', INSTANCES, Buffer.from(text, encoding), {
        'content-type': 'application/json',
      });
      expect(body).to.include({ vnfInstanceName: 'Zürich' }).and.not.have.property('vnfInstanceDescription');
    }
  });

  const link = (more: object) => ({
    extVirtualLinks: [{ id: 'x', resourceId: 'mgmt', extCps: [{ cpdId: 'web_mgmt' }], ...more }],
  });
  const config = (entry: object) => link({ extCps: [{ cpdId: 'web_mgmt', cpConfig: [entry] }] });
  const address = (entry: object) => config({ cpProtocolData: [{ ipOverEthernet: { ipAddresses: [entry] } }] });
  const REFUSALS: [string, object, RegExp][] = [
    ['no flavour', { flavourId: undefined }, /flavourId is missing/],
    ['an unknown flavour', { flavourId: 'gold' }, /flavourId.*gold.*default/],
    ['an unknown level', { instantiationLevelId: 'huge' }, /instantiationLevelId.*huge.*small, large/],
    ['an unfit input', { additionalParams: { DB_SIZE: 'big' } }, /DB_SIZE/],
    ['no VIM', { vimConnectionInfo: [] }, /vimConnectionInfo/],
    [
      'an unknown kind of VIM',
      { vimConnectionInfo: [{ id: 'v', vimType: 'ABACUS' }] },
      /vimType.*ABACUS.*OPENSTACK_V3/,
    ],
    ['a VIM without an address', { vimConnectionInfo: [{ id: 'v', vimType: 'OPENSTACK' }] }, /endpoint/],
    ['an unconnected connection point', { extVirtualLinks: [] }, /web_mgmt.*extVirtualLinks/],
    ['an unknown connection point', link({ extCps: [{ cpdId: 'eth9' }] }), /cpdId.*eth9.*web_mgmt/],
    ['a link without a network', link({ resourceId: undefined }), /extVirtualLinks\[0\]\.resourceId is missing/],
    ['a link on an unknown VIM', link({ vimConnectionId: 'other' }), /vimConnectionId.*other.*sandbox/],
    ['an unknown link port', config({ linkPortId: 'p' }), /linkPortId.*extLinkPorts/],
    [
      'a malformed address',
      address({ type: 'IPV4', fixedAddresses: ['127.0.0.300'] }),
      /fixedAddresses\[0\] must be an IPv4/,
    ],
    ['an address of the other type', address({ type: 'IPV4', fixedAddresses: ['::1'] }), /not of its type/],
    [
      'an unknown internal link',
      { extManagedVirtualLinks: [{ id: 'm', virtualLinkDescId: 'x', resourceId: 'data' }] },
      /virtualLinkDescId.*backend/,
    ],
  ];
  for (const [what, more, message] of REFUSALS) {
    it(`answers ${what} with a 422 that names the member`, async () => {
      expect(await stack.api.refused(422, 'POST', instantiate, webRequest(stack.sandbox.connection, more))).to.match(
        message,
      );
    });
  }

  it('answers what does not exist, or is not possible now', async () => {
    const { api } = stack;
    expect(await api.refused(422, 'POST', INSTANCES, { vnfdId: 'nothing' })).to.include('vnf_packages');
    for (const path of [`${INSTANCES}/x`, `${OCCURRENCES}/x`, `${SUBSCRIPTIONS}/x`, '/grant/v1/grants/x', '/'])
      await api.refused(404, 'GET', path);
    await api.refused(404, 'POST', `${OCCURRENCES}/x/retry`);
    await api.refused(400, 'GET', `${INSTANCES}/%E0%A4%A`);
    expect((await api.expect(405, 'PUT', INSTANCES, {})).headers.get('allow')).to.equal('GET, POST');
    expect(await api.refused(409, 'POST', `${INSTANCES}/${id}/terminate`, { terminationType: 'FORCEFUL' })).to.include(
      'NOT_INSTANTIATED',
    );
    expect(await api.refused(422, 'POST', `${INSTANCES}/${id}/terminate`, { terminationType: 'soon' })).to.include(
      'FORCEFUL, GRACEFUL',
    );
  });

  it('filters lists by plain attributes, and refuses a query that it would otherwise ignore', async () => {
    const { api } = stack;
    const odd = await api.create(WEB, { vnfInstanceName: "it's (a,b)", metadata: { site: 'x' } });
    const filter = encodeURIComponent(
      "(in,vnfInstanceName,nobody,'it''s (a,b)');(neq,instantiationState,INSTANTIATED)",
    );
    const [found, ...others] = await api.get(`${INSTANCES}?filter=${filter}`);
    expect([found.id, found.metadata, others]).to.deep.equal([odd, undefined, []]);
    expect((await api.get(`${INSTANCES}?id=${odd}&all_fields`))[0].metadata).to.deep.equal({ site: 'x' });
    expect(await api.refused(400, 'GET', `${INSTANCES}?filter=(eq,colour,red)`)).to.include('vnfInstanceName');
    expect(await api.refused(400, 'GET', `${INSTANCES}?filter=(like,id,x)`)).to.include('neq');
  });

  describe('what only the VIM can tell', () => {
    async function expectHarmless({ id, occurrence }: { id: string; occurrence: any }, message: RegExp) {
      expect(occurrence.error.detail).to.match(message);
      await expectNothingLeft(stack.cloud, id);
      await stack.api.expect(204, 'DELETE', `${INSTANCES}/${id}`);
    }

    it('names each missing image and flavour together, before it creates anything', async () => {
      const { api, sandbox } = stack;
      await api.onboard(
        await packageOf('lacking', {
          basic: { nodes: { a: vdu(1, 1, { image: 'plan9' }), b: vdu(1, 1, { memory: '900 GiB' }), c: vdu(1, 1) } },
        }),
      );
      const id = await api.create('lacking');
      const occurrence = await api.run(
        id,
        'instantiate',
        { flavourId: 'basic', vimConnectionInfo: [sandbox.connection] },
        'ROLLED_BACK',
      );
      await expectHarmless({ id, occurrence }, /VDU a.*plan9.*VDU b/);
    });

    it('names a missing network or subnet, and an address outside it', async () => {
      await expectHarmless(
        await deployWeb(stack, link({ resourceId: 'nowhere' }), 'ROLLED_BACK'),
        /extVirtualLinks x.*nowhere/,
      );
      await expectHarmless(
        await deployWeb(stack, address({ type: 'IPV6' }), 'ROLLED_BACK'),
        /no IPV6 subnet.*127.10.0.0\/16/,
      );
      await expectHarmless(
        await deployWeb(stack, address({ type: 'IPV4', fixedAddresses: ['127.99.0.1'] }), 'ROLLED_BACK'),
        /127.99.0.1/,
      );
    });

    it('keeps the VIM and the callbacks within egress.allow', async () => {
      await stack.restart({ 'egress.allow': '127.0.0.2/32' });
      stack.sandbox.calls.length = 0;
      const refused = await deployWeb(stack, {}, 'ROLLED_BACK');
      expect(await stack.api.refused(422, 'POST', SUBSCRIPTIONS, { callbackUri: stack.sandbox.url })).to.include(
        'egress.allow',
      );
      expect(stack.sandbox.calls).to.deep.equal([]);
      await expectHarmless(refused, /egress\.allow/);
    });
  });
});
