import { expect } from 'chai';
import { startCsp, type CspSandbox } from '../../../src/sandbox/csp/csp.js';
import { INSTANCES } from '../../support/client.js';
import { approve, startNfvo } from '../../support/peers.js';
import { packageOf, vdu, volume } from '../../support/vnfs.js';
import { serve, type Served } from '../served.js';

describe('What a VIM cannot do, under an outside NFVO', function () {
  this.timeout(300_000);
  const COMPLAINT = /Cisco CSP.*Volume disk .*virtual_storage/;
  let nfvo: Awaited<ReturnType<typeof startNfvo>>;
  let sandbox: CspSandbox;
  let server: Served;
  const grants = () => nfvo.calls.filter(({ url }) => url.startsWith('/grant/')).length;

  before(async () => {
    const flavours = {
      plain: { nodes: { vm: vdu(1, 1) } },
      stored: { nodes: { vm: vdu(1, 1, { volumes: ['disk'] }), disk: volume() } },
    };
    [nfvo, sandbox] = await Promise.all([startNfvo({ vnf: await packageOf('vnf', flavours) }), startCsp()]);
    nfvo.onGrant = ({ body }) => ({ status: 201, body: approve(body, { vimConnections: [sandbox.connection] }) });
    server = await serve({ VNFM_NFVO_API_ROOT: nfvo.url });
  });
  after(() => Promise.all([server?.kill(), nfvo?.close(), sandbox?.close()]));

  it('is refused with no grant when the request names the VIM', async () => {
    const { api } = server;
    const before = grants();
    const body = { flavourId: 'stored', vimConnectionInfo: [sandbox.connection] };
    expect(await api.refused(422, 'POST', `${INSTANCES}/${await api.create('vnf')}/instantiate`, body)).to.match(
      COMPLAINT,
    );
    expect(grants()).to.equal(before);
  });

  it('is refused before anything is created when the grant names the VIM', async () => {
    const { api } = server;
    const { error } = await api.run(await api.create('vnf'), 'instantiate', { flavourId: 'stored' }, 'ROLLED_BACK');
    expect(error.detail).to.match(COMPLAINT);
    expect(sandbox.host.services.size).to.equal(0);
  });

  it('is refused with no grant when the VNF already lives there', async () => {
    const { api } = server;
    const id = await api.create('vnf');
    await api.run(id, 'instantiate', { flavourId: 'plain' });
    const before = grants();
    expect(await api.refused(422, 'POST', `${INSTANCES}/${id}/change_flavour`, { newFlavourId: 'stored' })).to.match(
      COMPLAINT,
    );
    expect(grants()).to.equal(before);
    await api.terminate(id);
  });
});
