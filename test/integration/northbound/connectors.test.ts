import { expect } from 'chai';
import { INSTANCES } from '../../support/client.js';
import { openCloud } from '../../support/cloud.js';
import { approve, startNfvo, startPeer } from '../../support/peers.js';
import { useStack } from '../../support/stack.js';
import { countsOf } from '../../support/truth.js';
import { WEB, webPackage, webRequest } from '../../support/vnfs.js';

const CONNECTORS = '/vnflcm/v1/ext/vim_connectors';

describe('VIM connectors', () => {
  let nfvo: Awaited<ReturnType<typeof startNfvo>>;
  before(async () => void (nfvo = await startNfvo({ [WEB]: await webPackage() })));
  const stack = useStack(() => ({ 'nfvo.apiRoot': nfvo.url, 'mapping.vimConnectionInfo.accessInfo.password': 'pw' }));
  const made: string[] = [];
  afterEach(async () => {
    nfvo.reset();
    for (const id of made.splice(0)) await stack.api.terminate(id);
    for (const id of await ids()) await stack.api.expect(204, 'DELETE', `${CONNECTORS}/${id}`);
    stack.sandbox.configure({ password: 'lab-password' });
  });

  const ids = async () => (await stack.api.get(CONNECTORS)).map(({ id }: any) => id);
  const as = (accessInfo: object, more: object = {}) => ({
    ...stack.sandbox.connection,
    accessInfo: { ...stack.sandbox.connection.accessInfo, ...accessInfo },
    ...more,
  });
  const named = (vimId: string, more: object = {}) => ({ id: 'c', vimId, vimType: 'openstack', ...more });
  async function deploy(connection: object, state = 'COMPLETED') {
    const id = await stack.api.create(WEB);
    const occurrence = await stack.api.run(id, 'instantiate', webRequest(connection), state);
    if (state === 'COMPLETED') made.push(id);
    return { id, occurrence, vimId: (await stack.api.instance(id)).vimConnectionInfo?.[0].vimId };
  }
  const servers = async (project: string, id: string) =>
    (await countsOf(await openCloud(as({ username: project, project })), id)).servers;

  it('come from a request that worked, and serve later ones for the same project whatever those send', async () => {
    await deploy(as({ password: 'wrong' }), 'ROLLED_BACK');
    expect(await ids()).to.deep.equal([]);
    const first = await deploy(as({}));
    const endpoint = `${stack.sandbox.url}/identity/`;
    const second = await deploy(
      as({ password: 'ignored' }, { id: 'other', vimType: 'OPENSTACK', interfaceInfo: { baseUrl: endpoint } }),
    );
    expect([second.vimId, await ids()]).to.deep.equal([first.vimId, [first.vimId]]);
    expect(await stack.api.refused(409, 'DELETE', `${CONNECTORS}/${first.vimId}`)).to.include(
      'is in use by VNF instance',
    );
  });

  it('are changed for all their VNFs by a modification of one, or by the operator, and by no request', async () => {
    const { api, sandbox } = stack;
    const [one, other] = [await deploy(as({}, { vimId: 'lab' })), await deploy(named('lab'))];
    const rotate = (password: string) => (sandbox.configure({ password }), sandbox.expireTokens());
    rotate('second');
    const refused = await deploy(as({ password: 'second' }), 'ROLLED_BACK');
    expect(refused.occurrence.error.detail)
      .to.include('credentials are those of VIM connector lab')
      .and.include('vnfm vim update lab');
    await api.run(one.id, 'modify', { vimConnectionInfo: [{ id: 'sandbox', accessInfo: { password: 'second' } }] });
    await api.run(other.id, 'operate', { changeStateTo: 'STOPPED' });

    rotate('third');
    expect(await api.refused(422, 'POST', `${CONNECTORS}/lab/check`)).to.include('refused the login');
    await api.refused(422, 'PATCH', `${CONNECTORS}/lab`, { accessInfo: { password: 'fourth' } });
    await api.expect(200, 'PATCH', `${CONNECTORS}/lab`, { accessInfo: { pw: 'third' } });
    await api.run(other.id, 'operate', { changeStateTo: 'STARTED' });
  });

  it('send their credentials only to the endpoint that they were stored with', async () => {
    const { api } = stack;
    const stranger = await startPeer(() => ({ status: 401 }));
    const interfaceInfo = { endpoint: stranger.url };
    await api.expect(201, 'POST', CONNECTORS, as({}, { id: 'lab' }));
    const { id } = await deploy(named('lab'));
    const path = `${INSTANCES}/${await api.create(WEB)}/instantiate`;
    expect(await api.refused(422, 'POST', path, webRequest(named('lab', { interfaceInfo })))).to.include(
      'Give that type and endpoint',
    );
    expect(await api.refused(422, 'PATCH', `${CONNECTORS}/lab`, { interfaceInfo })).to.include('password is missing');
    expect(
      await api.refused(422, 'PATCH', `${INSTANCES}/${id}`, { vimConnectionInfo: [{ id: 'c', interfaceInfo }] }),
    ).to.include('password is missing');
    nfvo.onGrant = ({ body }) => ({
      status: 201,
      body: approve(body, { vimConnections: [named('lab', { id: 'g', interfaceInfo })] }, () => ({
        vimConnectionId: 'g',
      })),
    });
    await deploy(named('lab'), 'ROLLED_BACK');
    expect(stranger.calls).to.deep.equal([]);
    expect(await api.refused(422, 'POST', path, webRequest(named('labb')))).to.match(
      /"labb", which is no VIM connector.*one of: lab\./,
    );
  });

  it('put a VNF in the project of the grant’s resourceGroupId, else of vim_project, and keep it there', async () => {
    const { api, sandbox } = stack;
    await api.expect(201, 'POST', CONNECTORS, { ...sandbox.adminConnection, id: 'lab' });
    const [home, asked] = [
      await deploy(named('lab')),
      await deploy(named('lab', { accessInfo: { vim_project: 'vnfm' } })),
    ];
    nfvo.onGrant = ({ body }) => ({ status: 201, body: approve(body, {}, () => ({ resourceGroupId: 'other' })) });
    const granted = await deploy(named('lab', { accessInfo: { vim_project: 'vnfm' } }));
    expect([
      await servers('admin', home.id),
      await servers('vnfm', asked.id),
      await servers('other', granted.id),
    ]).to.deep.equal([2, 2, 2]);

    // A member of one project would lose sight of the VNFs in the others.
    await api.refused(422, 'PATCH', `${CONNECTORS}/lab`, { accessInfo: { username: 'vnfm', project: 'vnfm' } });
    await api.expect(200, 'PATCH', `${CONNECTORS}/lab`, { accessInfo: { project: 'other' } });
    await api.terminate(made.shift()!);
    expect(await servers('admin', home.id)).to.equal(0);
  });

  it('read a password under the NFVO’s own name for it, and show it under neither', async () => {
    const { occurrence } = await deploy(as({ password: undefined, pw: 'lab-password' }));
    expect(
      JSON.stringify([occurrence, await stack.api.get(CONNECTORS), await stack.api.get(`${INSTANCES}?all_fields`)]),
    ).not.to.include('lab-password');
  });

  it('log in with an application credential, which cannot serve another project', async () => {
    const { api, sandbox } = stack;
    const login = {
      identity: {
        methods: ['password'],
        password: { user: { name: 'vnfm', domain: { id: 'default' }, password: 'lab-password' } },
      },
      scope: { project: { id: stack.cloud.projectId } },
    };
    const answer = await fetch(`${sandbox.url}/identity/v3/auth/tokens`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ auth: login }),
    });
    const accessInfo = {
      applicationCredentialId: ((await answer.json()) as any).token.user.id,
      applicationCredentialSecret: 'lab-password',
    };
    const { body } = await api.expect(201, 'POST', CONNECTORS, { ...sandbox.connection, id: 'app', accessInfo });
    expect(body.accessInfo).to.have.all.keys('applicationCredentialId');
    expect(await servers('vnfm', (await deploy(named('app'))).id)).to.equal(2);
    const { occurrence } = await deploy(named('app', { accessInfo: { vim_project: 'other' } }), 'ROLLED_BACK');
    expect(occurrence.error.detail).to.include('belongs to project vnfm, not other');
  });
});
