import { expect } from 'chai';
import { INSTANCES } from '../../support/client.js';
import { useStack } from '../../support/stack.js';
import { countsOf, expectNothingLeft, expectRecordEqualsVim, heldBy } from '../../support/truth.js';
import { deployWeb, packageOf, vdu, WEB, webPackage, webRequest } from '../../support/vnfs.js';
import { latch, until } from '../../support/wait.js';

const WHOLE = { servers: 2, ports: 3, networks: 1, volumes: 1, groups: 0 };

describe('a VIM that fails', () => {
  const stack = useStack({ 'operation.sweepDelaySeconds': 1 });
  before(async () => stack.api.onboard(await webPackage()));
  afterEach(() => stack.sandbox.configure({ buildMs: 5 }));

  async function failedInstantiation() {
    stack.sandbox.addFault({ kind: 'server-error', name: 'db-0', message: 'The hypervisor is on fire.' });
    const { id, occurrence } = await deployWeb(stack, {}, 'FAILED_TEMP');
    stack.sandbox.clearFaults();
    return { id, occurrence };
  }

  it('waits in FAILED_TEMP with the VIM’s words, and a retry replaces only the broken VM', async () => {
    const { id, occurrence } = await failedInstantiation();
    expect(occurrence.error.detail).to.include('create VM db-0').and.include('The hypervisor is on fire.');
    expect(occurrence._links).to.include.keys('retry', 'rollback', 'fail');
    const before = await heldBy(stack.cloud, id);

    const done = await stack.api.decide(occurrence.id, 'retry');

    expect(done).not.to.have.property('error');
    expect(done.resourceChanges.affectedVnfcs).to.have.length(2);
    await expectRecordEqualsVim(stack.api, stack.cloud, id);
    expect(await countsOf(stack.cloud, id)).to.deep.equal(WHOLE);
    expect((await heldBy(stack.cloud, id)).ports.map((port) => port.id)).to.include.members(
      before.ports.map((port) => port.id),
    );
  });

  it('R1: a rollback removes all that the instantiation made', async () => {
    const { id, occurrence } = await failedInstantiation();
    await stack.api.decide(occurrence.id, 'rollback');
    await expectNothingLeft(stack.cloud, id);
    expect((await stack.api.instance(id)).instantiationState).to.equal('NOT_INSTANTIATED');
    await stack.api.expect(204, 'DELETE', `${INSTANCES}/${id}`);
  });

  it('after fail, holds on to what exists until a terminate removes it', async () => {
    const { api, cloud, sandbox } = stack;
    const { id, occurrence } = await failedInstantiation();

    await api.decide(occurrence.id, 'fail');

    expect((await api.instance(id))._links).to.have.keys('self', 'terminate');
    expect(await api.refused(409, 'DELETE', `${INSTANCES}/${id}`)).to.include('Terminate');
    expect(await api.refused(409, 'POST', `${INSTANCES}/${id}/instantiate`, webRequest(sandbox.connection))).to.include(
      'Terminate',
    );
    await api.terminate(id);
    await expectNothingLeft(cloud, id);
    await api.expect(204, 'DELETE', `${INSTANCES}/${id}`);
  });

  it('rolls a failed termination back with its addresses and data, and can then retry another', async () => {
    const { api, cloud, sandbox } = stack;
    const { id } = await deployWeb(stack);
    const before = await heldBy(cloud, id);
    const db = before.servers.find(({ name }) => name.includes('db'))!;
    sandbox.addFault({ kind: 'error', method: 'DELETE', path: db.id, status: 403, times: 2 });

    const { warnings } = await api.decide((await api.terminate(id, 'FAILED_TEMP')).id, 'rollback');

    await expectRecordEqualsVim(api, cloud, id);
    const after = await heldBy(cloud, id);
    for (const kind of ['ports', 'volumes'] as const)
      expect(after[kind].map((one) => one.id)).to.have.members(before[kind].map((one) => one.id));
    expect(warnings).to.deep.equal(['VM web-0 was re-created: its memory and local disk are lost.']);
    await api.decide((await api.terminate(id, 'FAILED_TEMP')).id, 'retry');
    await expectNothingLeft(cloud, id);
  });

  it('reports a full quota, and completes once it is raised', async () => {
    stack.sandbox.setQuota({ volumes: 0 });
    const { id, occurrence } = await deployWeb(stack, {}, 'FAILED_TEMP').finally(() =>
      stack.sandbox.setQuota({ volumes: -1 }),
    );
    expect(occurrence.error.title).to.equal('VimQuotaExceeded');
    await stack.api.decide(occurrence.id, 'retry');
    expect(await countsOf(stack.cloud, id)).to.deep.equal(WHOLE);
  });

  it('makes nothing twice when the reply to each kind of create is lost', async () => {
    for (const kind of ['networks', 'subnets', 'ports', 'volumes', 'servers']) {
      stack.sandbox.addFault({ kind: 'lost-reply', method: 'POST', path: `/${kind}$`, times: 1 });
    }
    stack.sandbox.addFault({
      kind: 'error',
      method: 'GET',
      path: '/images',
      status: 429,
      retryAfterSeconds: 0.1,
      times: 1,
    });
    const { id } = await deployWeb(stack);
    await expectRecordEqualsVim(stack.api, stack.cloud, id);
    expect(await countsOf(stack.cloud, id)).to.deep.equal(WHOLE);
  });

  it('V1: keeps waiting while the VIM drops its polls', async () => {
    stack.sandbox.configure({ buildMs: 500 });
    let armed = false;
    stack.sandbox.intercept(async ({ method, path, moment }) => {
      if (armed || method !== 'POST' || !path.endsWith('/servers') || moment !== 'after') return;
      armed = true;
      stack.sandbox.addFault({ kind: 'drop', method: 'GET', path: '/servers', times: 8 });
    });
    const { id } = await deployWeb(stack);
    stack.sandbox.clearFaults();
    expect(await countsOf(stack.cloud, id)).to.deep.equal(WHOLE);
  });

  it('V2: waits for a VM that takes longer than any of the engine’s own timeouts', async () => {
    const { api, sandbox } = stack;
    await api.onboard(await packageOf('slow', { basic: { nodes: { vm: vdu(1, 1) } } }));
    sandbox.configure({ buildMs: 7000 });
    const id = await api.create('slow');
    await api.run(id, 'instantiate', { flavourId: 'basic', vimConnectionInfo: [sandbox.connection] });
    expect((await heldBy(stack.cloud, id)).servers.map(({ status }) => status)).to.deep.equal(['ACTIVE']);
  });

  describe('with short limits', () => {
    before(() =>
      stack.restart({ 'vim.buildTimeoutSeconds': 2, 'vim.requestTimeoutSeconds': 2, 'operation.retrySeconds': 1 }),
    );

    it('V2: ends a wait at the configured timeout, and names it', async () => {
      stack.sandbox.configure({ buildMs: 600_000 });
      const { occurrence } = await deployWeb(stack, {}, 'FAILED_TEMP');
      expect(occurrence.error.detail).to.include('vim.buildTimeoutSeconds');
    });

    it('gives up on a passing fault that does not pass', async () => {
      stack.sandbox.addFault({
        kind: 'error',
        method: 'POST',
        path: '/networks$',
        status: 503,
        message: 'Neutron is restarting.',
      });
      const { occurrence } = await deployWeb(stack, {}, 'FAILED_TEMP');
      expect(occurrence.error.detail).to.include('Neutron is restarting.').and.include('operation.retrySeconds');
    });

    it('sweeps up a create that lands after its operation has completed', async () => {
      const { api, cloud, sandbox, db } = stack;
      const [gate, landed] = [latch(), latch()];
      let state = 'armed';
      sandbox.intercept(async ({ method, path, moment }) => {
        if (method !== 'POST' || !path.endsWith('/volumes')) return;
        if (state === 'released' && moment === 'after') landed.open();
        if (state !== 'armed') return;
        state = 'held';
        await gate.opened;
      });
      const id = await api.create(WEB);
      await stack.restart({ 'vim.requestTimeoutSeconds': 2, 'operation.sweepDelaySeconds': 4 });
      await api.run(id, 'instantiate', webRequest(sandbox.connection));

      state = 'released';
      gate.open();
      await landed.opened;

      await until(
        'the sweep to end',
        async () => (await db.collection('sweeps').countDocuments({ instanceId: id })) === 0,
      );
      expect(
        stack.logs.filter((line) => line.includes(id) && line.includes('stray volume was removed')),
      ).to.have.length(1);
      await expectRecordEqualsVim(api, cloud, id);
    });
  });
});
