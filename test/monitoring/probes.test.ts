import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import { egressRule } from '../../src/clients/http/egress.js';
import { agentAt, assignment, Desk } from '../support/agent.js';
import { makeNamespace, type Namespace } from '../support/namespace.js';
import { COMMUNITY, GAUGE_OID, startSnmpd, V3_USERS, type Snmpd } from '../support/snmpd.js';

const pathOf = (program: string) => execFileSync('sh', ['-c', `command -v ${program}`], { encoding: 'utf8' }).trim();

describe('real probes, to a network namespace', () => {
  let namespace: Namespace, snmpd: Snmpd, desk: Desk, programs: string, agent: ReturnType<typeof agentAt>;
  const snmp = (type: string, properties = {}, rest = {}) =>
    desk.assign(
      assignment(
        type,
        { community: COMMUNITY, ...properties },
        { address: namespace.v4(2), periodSeconds: 0.5, ...rest },
      ),
    );
  const icmp = (address: string) =>
    desk.assign(assignment('ICMPPing', {}, { address, liveness: true, periodSeconds: 0.5, occurrencesFalse: 2 }));

  before(async () => {
    namespace = makeNamespace();
    for (const address of [namespace.v4(2), namespace.v6(2)]) namespace.add(address);
    snmpd = await startSnmpd(namespace);
  });
  after(async () => {
    await snmpd?.stop();
    namespace?.close();
  });
  beforeEach(() => {
    desk = new Desk();
    programs = mkdtempSync(join(tmpdir(), 'vnfm-programs-'));
    agent = agentAt(desk, { allows: egressRule(namespace.cidrs), path: programs });
  });
  afterEach(async () => {
    await agent.stop();
    rmSync(programs, { recursive: true });
  });

  for (const program of ['fping', 'ping']) {
    it(`ICMP by ${program}, run without root, sees an IPv4 and an IPv6 address go and come back`, async () => {
      const asNobody = `${pathOf('setpriv')} --reuid=65534 --regid=65534 --clear-groups ${pathOf(program)}`;
      writeFileSync(join(programs, program), `#!/bin/sh\nexec ${asNobody} "$@"\n`, { mode: 0o755 });
      const addresses = [namespace.v4(10), namespace.v6(10)];
      const [monitors, bystanders] = [addresses.map(icmp), [namespace.v4(2), namespace.v6(2)].map(icmp)];
      for (const alive of [true, false, true]) {
        addresses.forEach(alive ? namespace.add : namespace.remove);
        for (const monitor of monitors) expect(await monitor.turns(alive)).to.include({ source: 'probe' });
        for (const monitor of bystanders) await monitor.turns(true);
      }
    });

    it(`ICMP by ${program} does not take an agent without a route for a dead VM`, async () => {
      const script = `#!/bin/sh\nexec ${pathOf('unshare')} --net ${pathOf(program)} "$@"\n`;
      writeFileSync(join(programs, program), script, { mode: 0o755 });
      const monitor = icmp(namespace.v4(2));
      expect(await monitor.unable()).to.include('Network is unreachable');
      expect(monitor.verdicts()).to.deep.equal([]);
    });
  }

  it('ICMP tells the living from the dead in one batch', async () => {
    symlinkSync(pathOf('fping'), join(programs, 'fping'));
    const hosts = Array.from({ length: 40 }, (_, index) => 100 + index);
    for (const host of hosts) if (host % 2 === 0) namespace.add(namespace.v4(host));
    const monitors = hosts.map((host) => icmp(namespace.v4(host)));
    const verdicts = await Promise.all(monitors.map((monitor, index) => monitor.turns(index % 2 === 0)));
    expect(verdicts.map(({ source }) => source)).to.deep.equal(hosts.map(() => 'probe'));
  });

  it('SNMP follows a gauge by v2c and by each kind of v3, over IPv4 and IPv6', async () => {
    const monitors = [{}, ...V3_USERS].flatMap((user) =>
      [namespace.v4(2), namespace.v6(2)].map((address) => snmp('SNMP', { oid: GAUGE_OID, ...user }, { address })),
    );
    for (const value of [10, 90]) {
      snmpd.setGauge(value);
      for (const monitor of monitors) expect(await monitor.turns(value > 50)).to.include({ value });
    }
  });

  it('SNMP reads memory, disks, tables and the traffic of the probed interface', async () => {
    const shares = [snmp('MEMORY'), snmp('DISK', V3_USERS[0])];
    const interfaces = snmp('SNMP', { oid: '1.3.6.1.2.1.31.1.1.1.1', aggregate: 'count' });
    const rates = [
      snmp('OUTPUT_TOTAL_BIT_RATE', {}, { threshold: 0 }),
      snmp('INPUT_TOTAL_PACKET_RATE', {}, { threshold: 0, address: namespace.v6(2) }),
      snmp('INPUT_TOTAL_BIT_RATE', { interface: 'eth0' }, { threshold: 0 }),
    ];
    for (const monitor of shares)
      expect((await monitor.sampled())[0])
        .to.be.above(0)
        .and.at.most(100);
    expect((await interfaces.sampled())[0]).to.be.at.least(2);
    for (const monitor of rates) await monitor.turns(true);
  });

  it('SNMP reports wrong credentials and a wrong OID, and takes neither for a dead VM', async () => {
    const rest = { liveness: true };
    const cases = [
      [snmp('MEMORY', { ...V3_USERS[0], auth_password: 'not-the-password' }, rest), 'refuses the credentials'],
      [snmp('MEMORY', { ...V3_USERS[0], user: 'stranger' }, rest), 'refuses the credentials'],
      [snmp('SNMP', { oid: '1.3.6.1.2.1.1.3.7' }, rest), 'no number at 1.3.6.1.2.1.1.3.7'],
    ] as const;
    for (const [monitor, words] of cases) expect(await monitor.unable()).to.include(words);
    expect(cases.flatMap(([monitor]) => monitor.verdicts())).to.deep.equal([]);
  });

  it('SNMP reads the processor load, which snmpd has after a minute', async () => {
    expect((await snmp('CPU_LOAD').sampled(1, 150))[0]).to.be.within(0, 100);
  }).timeout(180_000);

  it('SNMP v3 finds the new engine of a VM that was rebuilt', async () => {
    const monitor = snmp('SNMP', { oid: GAUGE_OID, ...V3_USERS[0] }, { liveness: true, threshold: -1 });
    await monitor.turns(true);
    await snmpd.stop();
    await monitor.turns(false);
    snmpd = await startSnmpd(namespace, 7);
    expect(await monitor.turns(true)).to.include({ value: 7, source: 'probe' });
  });
});
