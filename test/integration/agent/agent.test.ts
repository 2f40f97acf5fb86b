import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import { egressRule } from '../../../src/clients/http/egress.js';
import { agentAt, assignment, Desk } from '../../support/agent.js';
import { until } from '../../support/wait.js';

describe('the monitoring agent', () => {
  const paths: string[] = [];
  let [status, body] = [200, ''];
  const server = createServer((request, response) => {
    paths.push(request.url!);
    if (request.url !== '/hang') response.writeHead(status, { location: '/elsewhere' }).end(body);
  });
  let port: number, desk: Desk, programs: string, agent: ReturnType<typeof agentAt>;
  const http = (properties = {}, rest = {}) => desk.assign(assignment('HTTP', { port, ...properties }, rest));

  before(async () => {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    port = (server.address() as any).port;
  });
  after(() => server.close().closeAllConnections());
  beforeEach(() => {
    [status, body, paths.length, desk] = [200, '', 0, new Desk()];
    programs = mkdtempSync(join(tmpdir(), 'vnfm-programs-'));
    agent = agentAt(desk, { path: programs });
  });
  afterEach(async () => {
    await agent.stop();
    rmSync(programs, { recursive: true });
  });

  it('posts only changes of verdict, and follows no redirect', async () => {
    status = 302;
    const monitor = http({}, { occurrencesFalse: 2 });
    await monitor.sampled(3);
    status = 503;
    await monitor.turns(false);
    status = 200;
    await monitor.turns(true);
    expect(monitor.verdicts()).to.deep.equal([true, false, true]);
    expect(paths).not.to.include('/elsewhere');
  });

  it('probes TCP, and takes a refusal and a hang for silence', async () => {
    const open = desk.assign(assignment('TCP', { port }));
    const closed = desk.assign(assignment('TCP', { port }, { address: '127.77.0.1' }));
    const hung = http({ path: '/hang' });
    expect(await open.turns(true)).to.include({ source: 'probe', value: 1 });
    expect(await closed.turns(false)).to.include({ source: 'probe', value: 0 });
    await hung.turns(false);
  });

  it('compares a number, and takes neither nonsense nor silence for a low one', async () => {
    body = '{"calls": {"open": 70}}';
    const monitor = http({ field: 'calls.open' });
    expect(await monitor.turns(true)).to.include({ value: 70 });
    body = '{"calls": null}';
    expect(await monitor.unable()).to.include('number at calls.open');
    status = 500;
    await monitor.able();
    expect(monitor.verdicts()).to.deep.equal([true]);
  });

  it('posts a verdict again under a new token and after a restart, but not when samples become wanted', async () => {
    const first = http({}, { wantsSamples: false });
    await first.turns(true);
    expect(first.values()).to.deep.equal([]);
    await desk.assign({ ...first.given, wantsSamples: true }).sampled(2);
    expect(first.verdicts()).to.deep.equal([true]);

    const second = desk.assign({ ...first.given, token: 'second' });
    await second.turns(true);
    await agent.stop();
    agent = agentAt(desk);
    await until('a verdict of the new process', () => second.verdicts().length === 2);
    expect(desk.processIds.size).to.equal(2);
  });

  it('stops probing what is taken from it', async () => {
    await http({ path: '/old' }).turns(true);
    desk.clear();
    const next = http();
    await next.sampled(3);
    paths.length = 0;
    await next.sampled(next.values().length + 3);
    expect(paths).not.to.include('/old');
  });

  it('goes on while the server is away, and delivers afterwards', async () => {
    const monitor = http();
    await monitor.turns(true);
    [desk.isAway, status, paths.length] = [true, 500, 0];
    await until('more probes', () => paths.length >= 3 && agent.lines.length >= 2);
    desk.isAway = false;
    await monitor.turns(false);
    expect(agent.lines.filter((line) => line.includes('cannot post'))).to.have.length(1);
  });

  it('falls back on the VIM when a probe cannot run, and sends nothing past the guard', async () => {
    await agent.stop();
    agent = agentAt(desk, { path: programs, allows: egressRule(['127.77.0.0/24']) });
    const rest = { liveness: true, vnfInstanceId: 'vnf' };
    const cases = {
      'The outbound guard forbids probing 127.0.0.1': http({}, rest),
      'has no address': http({}, { ...rest, address: undefined }),
      'not a plain IP address': desk.assign(assignment('ICMPPing', {}, { ...rest, address: '-g 127.77.0.0/30' })),
      'There is no ping program': desk.assign(assignment('ICMPPing', {}, { ...rest, address: '127.77.0.1' })),
    };
    const monitors = Object.values(cases);
    for (const [words, monitor] of Object.entries(cases)) expect(await monitor.unable()).to.include(words);
    await until('calls to a VIM that does not answer', () => desk.vimCalls.length >= 3);
    expect(monitors.flatMap((monitor) => monitor.verdicts())).to.deep.equal([]);

    for (const state of ['running', 'down'] as const) {
      desk.vim.set('vnf', { 'vm-0': state });
      for (const monitor of monitors) expect(await monitor.turns(state === 'running')).to.include({ source: 'vim' });
    }
    expect(paths).to.deep.equal([]);
  });

  it('does not take a ping program that fails for a dead VM', async () => {
    const script = '#!/bin/sh\necho "fping: cannot create a socket" >&2\nexit 1\n';
    writeFileSync(join(programs, 'fping'), script, { mode: 0o755 });
    const monitor = desk.assign(assignment('ICMPPing', {}, { liveness: true }));
    desk.vim.set(monitor.given.vnfInstanceId, { 'vm-0': 'running' });
    expect(await monitor.unable()).to.include('cannot create a socket');
    await monitor.turns(true);
    expect(monitor.verdicts()).to.deep.equal([true]);
  });

  it("asks once for all of a VNF's VMs, and has no verdict on one whose state is unknown", async () => {
    desk.vim.set('vnf', { a: 'running', b: 'down', c: 'unknown' });
    const rest = { vnfInstanceId: 'vnf', periodSeconds: 600, liveness: true };
    const [a, b, c] = ['a', 'b', 'c'].map((vnfcId) => desk.assign(assignment('VIM_STATE', {}, { ...rest, vnfcId })));
    await Promise.all([a!.turns(true), b!.turns(false), c!.able()]);
    expect(c!.verdicts()).to.deep.equal([]);
    expect(desk.vimCalls).to.deep.equal(['vnf']);
  });
});
