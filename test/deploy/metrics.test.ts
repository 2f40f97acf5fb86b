import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { startCsp } from '../../src/sandbox/csp/csp.js';
import { scratchFolder } from '../support/backends.js';
import { Client, INSTANCES, SUBSCRIPTIONS } from '../support/client.js';
import { command } from '../support/commands.js';
import { CHECKOUT, run } from '../support/installed.js';
import { startPeer, startSubscriber } from '../support/peers.js';
import { embeddedPids, vnfm } from '../support/server-process.js';
import { useStack } from '../support/stack.js';
import { deployWeb, webPackage } from '../support/vnfs.js';
import { until } from '../support/wait.js';
import * as watched from '../support/watched.js';
import { programOrSkip } from './programs.js';
import { scrape, type Scraped } from './scraped.js';

const CONNECTORS = '/vnflcm/v1/ext/vim_connectors';
const read = (file: string) => readFileSync(join(CHECKOUT, file), 'utf8');

describe('metrics', () => {
  const stack = watched.useWatchedStack({ 'notification.maxRetries': 1 });
  const now = () => scrape(stack.api.url);
  const shown = (what: string, holds: (metrics: Scraped) => unknown) => until(what, async () => holds(await now()));
  before(async () => void (await stack.api.onboard(await webPackage())));

  it('count results and durations, and show an operation that waits in FAILED_TEMP', async () => {
    const results = (metrics: Scraped) =>
      ['FAILED_TEMP', 'COMPLETED'].map((result) =>
        metrics.sum('vnfm_operations_total', { operation: 'INSTANTIATE', result }),
      );
    expect(results(await now())).to.deep.equal([0, 0]);
    stack.sandbox.addFault({ kind: 'error', method: 'POST', path: '/ports', status: 503, times: 1 });
    stack.sandbox.addFault({ kind: 'server-error', name: 'db', times: 1 });
    const { occurrence } = await deployWeb(stack, {}, 'FAILED_TEMP');

    const waiting = await now();
    const waited = (Date.now() - Date.parse(occurrence.stateEnteredTime)) / 1000;
    expect(results(waiting)).to.deep.equal([1, 0]);
    expect(waiting.sum('vnfm_operations_open', { operation: 'INSTANTIATE', state: 'FAILED_TEMP' })).to.equal(1);
    expect(waiting.sum('vnfm_operation_oldest_seconds', { state: 'FAILED_TEMP' })).to.be.within(0.001, waited);
    const errors = (code: string) => waiting.sum('vnfm_vim_errors_total', { vim_type: 'OPENSTACK_V3', code });
    expect(['Unavailable', 'VimError', 'VimLoginFailed'].map(errors)).to.deep.equal([1, 1, 0]);

    const ended = await stack.api.decide(occurrence.id, 'retry');
    const after = await now();
    expect(results(after)).to.deep.equal([1, 1]);
    expect([after.sum('vnfm_operations_open'), after.sum('vnfm_operation_oldest_seconds')]).to.deep.equal([0, 0]);
    expect(after.sum('vnfm_instances', { state: 'INSTANTIATED' })).to.equal(1);
    expect(after.sum('vnfm_operation_duration_seconds_sum', { result: 'COMPLETED' })).to.equal(
      (Date.parse(ended.stateEnteredTime) - Date.parse(ended.startTime)) / 1000,
    );
    const created = stack.sandbox.calls.filter(({ method, path }) => method === 'POST' && path.endsWith('/servers'));
    expect(after.sum('vnfm_vim_call_duration_seconds_count', { call: 'servers.create' })).to.equal(created.length);
  });

  it('time the calls and count the errors of every type of VIM', async () => {
    const [refusing, csp] = [await startPeer(() => ({ status: 401 })), await startCsp()];
    const accessInfo = {
      ...{ username: 'u@org', password: 'p', project: 'org', vim_vdc: 'dc' },
      ...{ region: 'eu-west-1', accessKey: 'a', secretKey: 's' },
    };
    for (const vim_type of ['OPENSTACK_V3', 'VMWARE_VCD', 'VMWARE_VSPHERE', 'AWS_EC2', 'CSP']) {
      const figures = async () => {
        const { sum } = await now();
        return [
          sum('vnfm_vim_call_duration_seconds_count', { vim_type, call: 'check' }) ?? 0,
          sum('vnfm_vim_errors_total', { vim_type }) ?? 0,
        ];
      };
      const before = await figures();
      const connector = {
        id: 'vim',
        vimType: vim_type.toLowerCase(),
        interfaceInfo: { endpoint: refusing.url },
        accessInfo,
      };
      await stack.api.refused(422, 'POST', CONNECTORS, connector);
      expect(await figures(), vim_type).to.deep.equal(before.map((count) => count + 1));
    }
    await stack.api.expect(201, 'POST', CONNECTORS, { ...csp.connection, id: 'csp' });
    const { sum } = await now();
    expect(sum('vnfm_vim_call_duration_seconds_count', { vim_type: 'CSP' })).to.equal(2);
    expect(sum('vnfm_vim_errors_total', { vim_type: 'CSP' })).to.equal(1);
    refusing.close();
    await csp.close();
  });

  it('show the outbox lag while a subscriber is down, and what becomes of each notification', async () => {
    let status = 503;
    const subscriber = await startSubscriber(({ method }) => ({ status: method === 'GET' ? 204 : status }));
    const { id } = await stack.api.expect(201, 'POST', SUBSCRIPTIONS, { callbackUri: subscriber.url });
    const instanceId = await stack.api.create('example-web-vnf');
    await shown(
      'a lag',
      ({ sum }) => sum('vnfm_outbox_lag_seconds')! > 0.5 && sum('vnfm_notifications_total', { result: 'failed' }),
    );
    expect((await now()).sum('vnfm_outbox_notifications')).to.equal(1);

    status = 204;
    await shown('the delivery', ({ sum }) => sum('vnfm_outbox_lag_seconds') === 0);
    status = 400;
    await stack.api.expect(204, 'DELETE', `${INSTANCES}/${instanceId}`);
    await shown('the drop', ({ sum }) => sum('vnfm_outbox_notifications') === 0);
    const { sum } = await now();
    expect(['delivered', 'dropped'].map((result) => sum('vnfm_notifications_total', { result }))).to.deep.equal([1, 1]);
    await stack.api.expect(204, 'DELETE', `${SUBSCRIPTIONS}/${id}`);
    subscriber.close();
  });

  it('follow probes, monitors, alarms and agents', async () => {
    const id = await watched.deployWatched(stack, { switches: { isAutohealEnabled: false } });
    await shown('a sample', ({ sum }) => sum('vnfm_probe_samples_total', { agent: 'built-in' }));
    const well = await now();
    expect([well.sum('vnfm_monitors', { status: 'ok' }), well.sum('vnfm_agents', { state: 'ALIVE' })]).to.deep.equal([
      1, 1,
    ]);
    expect(well.sum('vnfm_probe_duration_seconds_count', { kind: 'http', outcome: 'answer' })).to.be.above(0);

    stack.sandbox.breakVm((await watched.vmsOf(stack, id))[0]!.vimId);
    await shown(
      'the alarm',
      ({ sum }) => sum('vnfm_alarms_open') === 1 && sum('vnfm_monitors', { status: 'alarmed' }) === 1,
    );
    expect((await now()).sum('vnfm_probe_duration_seconds_count', { kind: 'http', outcome: 'silence' })).to.be.above(0);

    const agent = await watched.startRemoteAgent(stack, 'far');
    await watched.deployWatched(stack, { agent: 'dmonaName://far' });
    await shown('its sample', ({ sum }) => sum('vnfm_probe_samples_total', { agent: 'distributed' }));
    await agent.stop();
    await watched.backdate(stack, 'far');
    await shown('its silence', ({ sum }) => sum('vnfm_agents', { state: 'SILENT' }) === 1);
  });

  it('take no label from a request', async () => {
    for (const path of ['/recognisable', `${INSTANCES}/recognisable`, '/or_vnfm/vnflcm/v1/vnfinstances/recognisable'])
      await stack.api.refused(404, 'GET', path);
    await stack.api.refused(405, 'PURGE', '/metrics');
    const { text, sum } = await now();
    expect(text).not.to.match(/recognisable|PURGE|[\da-f]{8}-[\da-f]{4}|127\.0/);
    const route = '/vnflcm/v1/vnf_instances/:id';
    expect(sum('vnfm_http_request_duration_seconds_count', { method: 'GET', route, status: '4xx' })).to.equal(2);
  });

  it('are each in the manual, and are all that the example alerts use', async () => {
    const served = (await now()).text.match(/(?<=^# TYPE )vnfm_\w+/gm)!;
    expect([...new Set(read('docs/observability.md').match(/(?<=`)vnfm_\w+/g))]).to.have.members(served);
    const used = read('examples/prometheus/alerts.yml').match(/vnfm_\w+/g)!;
    expect(served).to.include.members(used.map((name) => name.replace(/_bucket$/, '')));
  });

  it('pass promtool, as do the examples, whose alerts fire when they should', async function () {
    const promtool = await programOrSkip(this, 'promtool');
    expect(execFileSync(promtool, ['check', 'metrics'], { input: (await now()).text, encoding: 'utf8' })).to.equal('');
    const checked = await run(CHECKOUT, promtool, ['check', 'config', 'examples/prometheus/prometheus.yml']);
    expect(checked.stdout).to.match(/SUCCESS: \d+ rules found/);
    expect((await run(CHECKOUT, promtool, ['test', 'rules', 'test/deploy/alerts.test.yml'])).stdout).to.include(
      'SUCCESS',
    );
    const names = (file: string) => [...new Set(read(file).match(/(?<=alert(name)?(: |="))Vnfm\w+/g))];
    expect(names('test/deploy/alerts.test.yml')).to.have.members(names('examples/prometheus/alerts.yml'));
  });
});

describe('the metrics of each role', () => {
  const stack = useStack();

  it('are behind the login once there is a client, and are all that a worker serves beside health', async () => {
    const worker = await stack.replica({ 'server.role': 'worker' });
    expect((await scrape(worker.url)).sum('vnfm_dependency_up')).to.equal(3);

    const env = await stack.commandEnv();
    const login = async (role: string) => {
      const secret = (await command(0, ['client', 'set', role, '--role', role], env)).match(/^[\w-]{32}$/m)![0];
      return { authorization: `Basic ${btoa(`${role}:${secret}`)}` };
    };
    const [reader, agent] = await Promise.all([login('read-only'), login('agent')]);
    for (const server of [stack.api, worker]) {
      await server.refused(401, 'GET', '/metrics');
      await server.refused(401, 'GET', '/metrics/');
      await server.refused(403, 'GET', '/metrics', undefined, agent);
      expect((await scrape(server.url, reader)).sum('vnfm_instances')).to.equal(0);
      await server.expect(200, 'GET', '/health/live');
    }
    await worker.refused(404, 'GET', INSTANCES, undefined, reader);
  });

  it('still come while MongoDB and Temporal do not answer, and say so', async () => {
    const data = scratchFolder();
    const server = vnfm(['serve', '--data', data, '--port', '0', '--role', 'api'], {
      VNFM_SECURITY_AUTHENTICATION: 'off',
    });
    const { url } = new Client((await server.printed(/Metrics +(\S+)\/metrics/))[1]!);
    const states = ({ sum }: Scraped) =>
      ['mongodb', 'temporal', 'worker'].map((dependency) => sum('vnfm_dependency_up', { dependency }));
    const signal = (name: NodeJS.Signals) => embeddedPids(data).forEach((pid) => process.kill(pid, name));
    try {
      expect(states(await scrape(url))).to.deep.equal([1, 1, 0]);
      signal('SIGSTOP');
      const blind = await scrape(url);
      expect([...states(blind), blind.sum('vnfm_instances')]).to.deep.equal([0, 0, undefined, undefined]);
      expect(blind.sum('process_resident_memory_bytes')).to.be.above(0);
    } finally {
      signal('SIGCONT');
      await server.stop();
    }
  });
});
