import { expect } from 'chai';
import { rejects } from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFile, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startSandbox } from '../../../src/sandbox/sandbox.js';
import { Bench, idsOf, refused, signal } from '../../contract/bench.js';
import { openCloud } from '../../support/cloud.js';
import { useSandbox } from './stage.js';

describe('The sandbox', () => {
  const stage = useSandbox();
  const control = (method: string, path: string, body?: unknown) =>
    fetch(`${stage.sandbox.url}/sandbox${path}`, {
      method,
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(body),
    });
  const connectionOf = (user: string) => ({
    ...stage.sandbox.connection,
    accessInfo: { ...stage.sandbox.connection.accessInfo, username: user, project: user },
  });

  it('takes its switches over HTTP', async () => {
    const { bench } = stage;
    const fault = { kind: 'error', method: 'post', path: '/networks$', body: 'red', status: 400, skip: 1, times: 1 };
    await control('POST', '/faults', { ...fault, message: 'No red' });
    await bench.network('red');
    await bench.network('blue');
    await refused(bench.network('red'), 'VimError', /No red/);
    await bench.network('red');

    await control('PATCH', '/quotas/vnfm', { network: 3 });
    await control('DELETE', '/tokens');
    await control('DELETE', '/calls');
    await refused(bench.network('more'), 'VimQuotaExceeded');
    const calls = (await (await control('GET', '/calls')).json()) as { status: number }[];
    expect(calls.map(({ status }) => status)).to.deep.equal([401, 201, 409]);
  });

  it('refuses a switch that it does not understand', async () => {
    const answer = await control('POST', '/faults', { kind: 'drop', path: '(' });
    expect(answer.status).to.equal(400);
    expect(await answer.text()).to.match(/path/);
    expect((await control('PATCH', '/settings', { buildTime: 1 })).status).to.equal(400);
    expect((await control('PATCH', '/quotas/nobody', {})).status).to.equal(404);
  });

  it('holds a call for a delay, and does no work for one that it drops', async () => {
    const bench = stage.connect({}, { requestTimeoutSeconds: 0.05 });
    stage.sandbox.addFault({ kind: 'delay', method: 'POST', ms: 3_600_000, times: 1 });
    await refused(bench.network('net'), 'Unavailable', /no answer/);
    stage.sandbox.clearFaults();
    stage.sandbox.addFault({ kind: 'drop', method: 'POST', path: '/networks' });
    await refused(stage.bench.network('net'), 'Unavailable');
    expect(await stage.bench.driver.networks.list(stage.bench.owner, signal)).to.deep.equal([]);
  });

  it('awaits the hook before the work and again before the reply', async () => {
    const cloud = await openCloud(stage.sandbox.connection);
    const seen: unknown[] = [];
    stage.sandbox.intercept(async ({ method, body, moment }) => {
      if (method === 'POST') seen.push([moment, body, (await cloud.inventory()).networks.length]);
    });
    const body = { network: { name: 'net' } };
    await cloud.call('network', 'POST', '/networks', body);
    expect(seen).to.deep.equal([
      ['before', body, 0],
      ['after', body, 1],
    ]);
  });

  it('keeps projects apart, and lets the administrator do more', async () => {
    const network = await stage.bench.network('private');
    await refused(stage.connect(connectionOf('other')).driver.lookUp.network(network.id, signal), 'VimResourceMissing');

    const admin = stage.connect(connectionOf('admin'));
    const provider = { networkType: 'vlan', physicalNetwork: 'vlan_network', segmentationId: 7 };
    const create = () => admin.make(admin.driver.networks, 'vlan', { name: 'vlan', subnets: [], provider });
    expect(await create()).to.include({ state: 'ready' });
    await refused(create(), 'VimError', /VLAN 7 .* in use/);
  });

  it('makes all of a bulk create or none of it', async () => {
    const cloud = await openCloud(stage.sandbox.connection);
    const { id: network_id } = await stage.bench.network('net', '10.0.0.0/29');
    const create = (count: number) =>
      cloud.call('network', 'POST', '/ports', { ports: Array(count).fill({ network_id }) });
    await rejects(create(6), /IpAddressGenerationFailure/);
    const addresses = (await create(5)).ports.map((port: any) => port.fixed_ips[0].ip_address);
    expect(addresses).to.have.members([2, 3, 4, 5, 6].map((host) => `10.0.0.${host}`));
  });
});

describe('vnfm sandbox', () => {
  it('keeps its state through kill -9, and finishes the builds that were under way', async () => {
    const stateDir = await mkdtemp(join(tmpdir(), 'vnfm-sandbox-'));
    const module = new URL('../../../src/cli/sandbox-command.ts', import.meta.url).href;
    const script = `await (await import('${module}')).sandboxCommand().parseAsync(process.argv.slice(1), { from: 'user' })`;
    const args = ['--import=tsx/esm', '--input-type=module', '-e', script, '--', '--port', '0', '--data', stateDir];
    const child = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'ignore'] });
    const closers: (() => unknown)[] = [() => child.kill('SIGKILL'), () => rm(stateDir, { recursive: true })];
    try {
      const [connection] = JSON.parse(String((await once(child.stdout, 'data'))[0])).vimConnectionInfo;
      const bench = new Bench(connection);
      closers.unshift(() => bench.close());
      const { servers, ports, lookUp } = bench.driver;
      const port = await bench.port('port', (await lookUp.network('dual', signal)).id);
      const spec = await bench.serverSpec('vm', { portIds: [port.id] });
      const item = await servers.create(bench.marker('vm'), spec, signal);
      child.kill('SIGKILL');
      await once(child, 'exit');
      await appendFile(join(stateDir, 'openstack.jsonl'), '[["servers","cut short');

      const sandbox = await startSandbox({ stateDir, port: Number(new URL(connection.interfaceInfo.endpoint).port) });
      closers.unshift(() => sandbox.close());

      expect(await servers.complete(item, spec, signal)).to.include({ running: true });
      expect(await ports.list(bench.owner, signal)).to.deep.equal([{ ...port, serverId: item.id }]);
      expect(port.addresses.map(({ address }) => address.includes(':'))).to.deep.equal([false, true]);
      expect(idsOf(await servers.list(bench.owner, signal))).to.deep.equal([item.id]);
    } finally {
      for (const close of closers) await close();
    }
  });
});
