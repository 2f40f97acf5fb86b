import { once } from 'node:events';
import { request } from 'node:http';
import { expect } from 'chai';
import { monitoringCommand } from '../../src/cli/monitoring-command.js';
import { egressRule } from '../../src/clients/http/egress.js';
import { setClient } from '../../src/store/clients.js';
import { INSTANCES } from '../support/client.js';
import { startSubscriber } from '../support/peers.js';
import { until } from '../support/wait.js';
import { AGENTS, alarmsOf, automatic, backdate, decide, deployWatched, ended, EXT } from '../support/watched.js';
import { migrate, monitorsOf, startRemoteAgent, startWatched, useWatchedStack, vmsOf } from '../support/watched.js';

describe('distributed agents and migration', () => {
  let standing: Awaited<ReturnType<typeof startSubscriber>>, id: string;
  const running: Awaited<ReturnType<typeof startRemoteAgent>>[] = [];
  before(async () => (standing = await startSubscriber()));
  const stack = useWatchedStack(() => ({ 'subscription.notifications.infra.callbackUri': standing.url }));
  before(async () => {
    await start('edge');
    id = await deployWatched(stack, { agent: 'dmona://edge' });
  });
  after(() => Promise.all(running.map((agent) => agent.stop())));

  async function start(name: string, options = {}) {
    running.push(await startRemoteAgent(stack, name, options));
    return running.at(-1)!;
  }
  const agentOf = async (vnf = id) => (await monitorsOf(stack, vnf))[0].agent;
  const call = (name: string, task: string, body: object, headers = {}) =>
    stack.api.send('POST', `${AGENTS}/${name}/${task}`, { processId: 'test', waitSeconds: 0, ...body }, headers);
  const assignmentsOf = async (name: string) => (await call(name, 'sync', {})).body.assignments;
  async function absent(name: string) {
    await assignmentsOf(name);
    await backdate(stack, name);
  }

  it('shows each agent only its own, and heals on its verdict', async () => {
    const [{ vnfcId, vimId }] = await vmsOf(stack, id);
    expect((await assignmentsOf('edge')).map((one: any) => one.vnfcId)).to.deep.equal([vnfcId]);
    expect(await assignmentsOf('other')).to.deep.equal([]);
    expect((await call('edge', 'vim_states', { vnfInstanceId: id })).body.states).to.deep.equal({
      [vnfcId]: 'running',
    });
    expect((await call('other', 'vim_states', { vnfInstanceId: id })).status).to.equal(404);
    expect((await call('local_mona', 'sync', {})).status).to.equal(403);
    expect(await stack.api.get(`${AGENTS}/edge`)).to.deep.include({
      state: 'ALIVE',
      monitors: 1,
      vnfInstanceIds: [id],
    });

    await running[0].stop();
    await start('edge');
    stack.sandbox.breakVm(vimId);
    expect(await automatic(stack, id, 1)).to.include({ operation: 'HEAL' });
  });

  it('refuses a migration of an unknown or empty instance, or to no agent', async () => {
    const { api } = stack;
    const to = { monitoringAgent: 'dmonaName://edge' };
    await api.refused(404, 'POST', `${EXT}/nobody/monitoring/migrate`, to);
    const empty = await api.create((await api.instance(id)).vnfdId);
    await api.refused(409, 'POST', `${EXT}/${empty}/monitoring/migrate`, to);
    expect(await api.refused(422, 'POST', `${EXT}/${id}/monitoring/migrate`, { key: 'AGENT' })).to.include('missing');
    const malformed = { monitoring_agent: 'http://edge' };
    expect(await api.refused(422, 'POST', `${INSTANCES}/${id}/monitoring/migrate`, malformed)).to.include('malformed');
  });

  it('rolls back a migration or an instantiation that names an unknown agent', async () => {
    expect((await migrate(stack, id, 'nobody', 'ROLLED_BACK')).error.detail).to.match(
      /no monitoring agent nobody.*edge/,
    );
    expect(await agentOf()).to.equal('edge');
    const { occurrenceId } = await startWatched(stack, { agent: 'dmonaName://nobody' });
    expect((await stack.api.settled(occurrenceId, 'ROLLED_BACK')).error.detail).to.include('no monitoring agent');
  });

  it('sends the rules again to the present agent, on a GET with a body', async () => {
    const [before] = await assignmentsOf('edge');
    const body = JSON.stringify({ monitoring_agent: 'dmona://edge', key: 'AGENT' });
    const headers = { 'content-type': 'application/json', 'content-length': body.length };
    const [response] = await once(
      request(`${stack.api.url}${EXT}/${id}/monitoring/migrate`, { headers }).end(body),
      'response',
    );
    const occurrence = await ended(stack, response.resume().headers.location.split('/').pop(), 'COMPLETED');
    expect((await assignmentsOf('edge'))[0].token).not.to.equal(before.token);

    const told = await standing.until(occurrence.id, 'COMPLETED');
    expect(told.map(({ operationState }) => operationState)).to.deep.equal(['STARTING', 'PROCESSING', 'COMPLETED']);
    expect(told[2]).to.include({ operation: 'MONITORING_MIGRATION', notificationStatus: 'RESULT' });
  });

  it('waits in FAILED_TEMP if the new agent cannot probe, and a rollback restores the old one', async () => {
    await start('walled', { allows: egressRule([]) });
    const failed = await migrate(stack, id, 'walled', 'FAILED_TEMP');
    expect(failed.error.detail).to.match(/walled cannot probe.*outbound guard/);
    await stack.api.refused(409, 'POST', `${EXT}/${id}/monitoring/migrate`, { monitoringAgent: 'edge' });
    await decide(stack, failed.id, 'rollback', 'ROLLED_BACK');
    expect(await agentOf()).to.equal('edge');
  });

  it('waits there too if the model cannot be updated, and fail closes it', async () => {
    await stack.db.command({ collMod: 'monitors', validator: { agent: { $ne: 'local_mona' } } });
    const failed = await migrate(stack, id, 'local_mona', 'FAILED_TEMP');
    await stack.db.command({ collMod: 'monitors', validator: {} });
    await decide(stack, failed.id, 'fail', 'FAILED');
    expect(await agentOf()).to.equal('edge');
  });

  it('leaves a dead agent, resumes on retry, and discards what the old agent says later', async () => {
    const [{ monitorId, token }] = await until('the assignment', async () => {
      const found = await assignmentsOf('edge');
      return found.length > 0 && found;
    });
    await Promise.all(running.map((agent) => agent.stop()));
    await absent('late');
    const failed = await migrate(stack, id, 'late', 'FAILED_TEMP');
    expect(failed.error.detail).to.include('late is silent');
    await start('late');
    await decide(stack, failed.id, 'retry', 'COMPLETED');
    await until('a verdict', async () => (await monitorsOf(stack, id))[0].verdict);

    const [before, [current]] = [await alarmsOf(stack, id), await assignmentsOf('late')];
    const dead = (held: string) => ({
      verdicts: [{ monitorId, token: held, at: Date.now(), verdict: false, source: 'probe' }],
    });
    for (const [name, held] of [
      ['edge', token],
      ['edge', current.token],
      ['late', token],
    ])
      expect((await call(name, 'reports', { ...dead(held), statuses: [], samples: [] })).status).to.equal(204);
    expect((await monitorsOf(stack, id))[0]).to.include({ agent: 'late', verdict: true });
    expect(await alarmsOf(stack, id)).to.have.length(before.length);
  });

  it('moves all VNFs of an agent with one command, and a later scale-out follows', async () => {
    const second = await deployWatched(stack, { agent: 'dmonaName://late' });
    await running.at(-1)!.stop();
    await monitoringCommand().parseAsync(['migrate', 'late', 'local_mona', '--url', stack.api.url], { from: 'user' });
    await stack.api.run(second, 'scale', { type: 'SCALE_OUT', aspectId: 'size' });
    expect([await agentOf(), ...(await monitorsOf(stack, second)).map(({ agent }) => agent)]).to.deep.equal(
      Array(3).fill('local_mona'),
    );
  });

  it('ends a failed migration in FAILED where the settings say so', async () => {
    await stack.restart({ 'monitor.migration.terminalStateOnError': 'FAILED' });
    await absent('away');
    await migrate(stack, id, 'away', 'FAILED');
    expect(await agentOf()).to.equal('local_mona');
  });

  it('lets a client act under its own name only, and a reader migrate nothing', async () => {
    const store: any = { clients: stack.db.collection('clients'), meta: stack.db.collection('meta') };
    await setClient(store, 'edge', { role: 'agent', secret: 'edge-secret', certificate: false });
    await setClient(store, 'viewer', { role: 'read-only', secret: 'viewer-secret', certificate: false });
    await stack.restart();
    const as = (name: string) => ({ authorization: `Basic ${btoa(`${name}:${name}-secret`)}` });
    expect((await call('edge', 'sync', {})).status).to.equal(401);
    expect((await call('edge', 'sync', {}, as('edge'))).status).to.equal(200);
    for (const task of ['sync', 'reports', 'vim_states'])
      expect((await call('late', task, {}, as('edge'))).status).to.equal(403);
    await stack.api.refused(403, 'GET', AGENTS, undefined, as('edge'));
    await stack.api.refused(403, 'GET', `${EXT}/${id}/monitoring/migrate`, undefined, as('viewer'));
  });
});
