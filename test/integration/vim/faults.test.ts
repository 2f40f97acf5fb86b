import { expect } from 'chai';
import { rejects } from 'node:assert/strict';
import type { Collection, Found, SecurityGroupSpec } from '../../../src/clients/vim/driver.js';
import { idsOf, refused, signal } from '../../contract/bench.js';
import { useSandbox } from './stage.js';

describe('The OpenStack driver on a cloud that misbehaves', () => {
  const stage = useSandbox();

  it('finds what a create made when its reply was lost, and never repeats the create', async () => {
    const { bench, sandbox } = stage;
    const { networks, ports, volumes, groups, securityGroups, servers, lookUp } = bench.driver;
    const cases: [Collection<any, Found>, object][] = [
      [networks, { subnets: [] }],
      [ports, { networkId: (await lookUp.network('dual', signal)).id, addresses: [] }],
      [volumes, { sizeGiB: 1 }],
      [groups, { policy: 'affinity', soft: false }],
      [securityGroups, { rules: [] }],
      [servers, await bench.serverSpec('lost')],
    ];
    sandbox.addFault({ kind: 'lost-reply', method: 'POST', body: bench.owner });
    for (const [collection, spec] of cases) {
      await refused(collection.create(bench.marker('lost'), { name: 'lost', ...spec }, signal), 'Unavailable');
      expect(await collection.find(bench.marker('lost'), signal)).to.have.length(1);
    }
  });

  it('passes on Retry-After when it is throttled', async () => {
    for (const status of [429, 413, 503]) {
      stage.sandbox.addFault({ kind: 'error', path: '/networks', status, retryAfterSeconds: 7, times: 1 });
      expect((await refused(stage.bench.network('net'), 'Unavailable')).retryAfterSeconds).to.equal(7);
    }
  });

  it("reports each service's quota as lasting", async () => {
    const { bench, sandbox } = stage;
    sandbox.setQuota({ cores: 0, network: 0, volumes: 0, server_groups: 0 });
    await refused(bench.server('vm'), 'VimQuotaExceeded', /cores/, /raised/);
    await refused(bench.network('net'), 'VimQuotaExceeded', /network/);
    await refused(bench.volume('disk'), 'VimQuotaExceeded', /volumes/);
    const group = bench.make(bench.driver.groups, 'group', { name: 'group', policy: 'affinity', soft: true });
    await refused(group, 'VimQuotaExceeded', /server groups/);
  });

  it('V1: keeps waiting through polls that are dropped or refused', async () => {
    const { bench, sandbox } = stage;
    sandbox.addFault({ kind: 'drop', method: 'GET', path: '/servers', times: 1 });
    sandbox.addFault({ kind: 'error', method: 'GET', path: '/servers', status: 502, skip: 1, times: 1 });
    expect(await bench.server('vm')).to.include({ running: true });
    const polls = sandbox.calls.filter(({ query }) => query.startsWith('status=ACTIVE'));
    expect(polls.map(({ status }) => status)).to.deep.equal([undefined, 502, 200]);
  });

  it('V2: lets only the build timeout end a wait', async () => {
    stage.sandbox.configure({ buildMs: 1100 });
    const hasty = stage.connect({}, { buildTimeoutSeconds: 0.1 });
    const patient = stage.connect({}, { requestTimeoutSeconds: 1 });
    const [, server] = await Promise.all([
      refused(hasty.server('slow'), 'VimTimeout', /0\.1 s/, /server slow/, /vim\.buildTimeoutSeconds/),
      patient.server('slow'),
    ]);
    expect(server.running).to.equal(true);
  });

  it('waits for a server as long as its boot time says, if that is longer', async () => {
    stage.sandbox.configure({ buildMs: 600 });
    const hasty = stage.connect({}, { buildTimeoutSeconds: 0.01 });
    expect(await hasty.server('slow', { bootupSeconds: 60 })).to.include({ running: true });
    expect(await stage.bench.server('slow', { bootupSeconds: 0.01 })).to.include({ running: true });
  });

  it('finishes the rules of a security group after a lost reply, even with no quota to spare', async () => {
    const { bench, sandbox } = stage;
    const { securityGroups } = bench.driver;
    const spec: SecurityGroupSpec = {
      name: 'group',
      rules: [
        { direction: 'egress', etherType: 'IPv4' },
        { direction: 'ingress', etherType: 'IPv4', protocol: 'udp' },
      ],
    };
    const item = await securityGroups.create(bench.marker('group'), spec, signal);
    sandbox.addFault({ kind: 'lost-reply', method: 'POST', path: '/security-group-rules', times: 1 });
    await refused(securityGroups.complete(item, spec, signal), 'Unavailable');
    await securityGroups.complete(item, spec, signal);
    sandbox.setQuota({ security_group_rule: 0 });
    await securityGroups.complete(item, spec, signal);
    expect(stage.count(/^POST .*security-group-rules/)).to.equal(2);

    const more: SecurityGroupSpec = { ...spec, rules: [{ direction: 'ingress', etherType: 'IPv6' }] };
    await refused(securityGroups.complete(item, more, signal), 'VimQuotaExceeded', /security_group_rule/);
  });

  it("ends a wait and a call with the signal's reason, leaving a shared read to the others", async () => {
    const { bench, sandbox } = stage;
    const { servers, lookUp } = bench.driver;
    sandbox.configure({ buildMs: 3_600_000 });
    const spec = await bench.serverSpec('vm');
    const item = await servers.create(bench.marker('vm'), spec, signal);
    const stop = new AbortController();
    const reason = new Error('cancelled');
    sandbox.intercept(() => stop.abort(reason));

    const [, , zones] = await Promise.all([
      rejects(servers.complete(item, spec, stop.signal), reason),
      rejects(lookUp.zones(stop.signal), reason),
      lookUp.zones(signal),
    ]);
    expect(zones).to.deep.equal(['az1', 'az2']);
  });

  it('reports a server and a volume that end in error, which it then lists as broken', async () => {
    const { bench, sandbox } = stage;
    sandbox.addFault({ kind: 'server-error', name: '^bad$', message: 'no huge pages left' });
    sandbox.addFault({ kind: 'volume-error', name: '^bad$' });
    await Promise.all([
      refused(bench.server('bad'), 'VimError', /no huge pages left/),
      refused(bench.volume('bad'), 'VimError', /ended in error/),
      bench.server('good'),
    ]);
    expect((await bench.driver.servers.find(bench.marker('bad'), signal))[0]).to.include({ state: 'broken' });
    expect((await bench.driver.volumes.find(bench.marker('bad'), signal))[0]).to.include({ state: 'broken' });
  });

  it('L9: reports a stop, an attach and a deletion that fail after Nova has accepted them', async () => {
    const { bench, sandbox } = stage;
    const { servers } = bench.driver;
    const [a, b, c, disk] = await Promise.all([
      bench.server('a'),
      bench.server('b'),
      bench.server('c'),
      bench.volume('d'),
    ]);
    sandbox.addFault({ kind: 'server-error', during: 'stop' });
    sandbox.addFault({ kind: 'server-error', during: 'destroy', message: 'the host is down' });
    sandbox.addFault({ kind: 'volume-error', during: 'attach' });
    await Promise.all([
      refused(servers.stop(a.id, signal), 'VimError', /did not stop, and is ACTIVE/),
      refused(servers.attachVolume(b.id, disk.id, signal), 'VimError', /was not attached/),
      refused(servers.delete(c.id, bench.marker('c'), signal), 'VimError', /the host is down/),
    ]);
  });

  it('waits for a network and a volume to be released, even where deletion is deferred', async () => {
    const { bench, sandbox } = stage;
    const { networks, ports, volumes, servers } = bench.driver;
    sandbox.configure({ deferDeletion: true });
    const [network, volume] = await Promise.all([bench.network('net'), bench.volume('disk')]);
    const port = await bench.port('port', network.id);
    const server = await bench.server('vm', { portIds: [port.id], dataVolumeIds: [volume.id] });

    await Promise.all([
      networks.delete(network.id, bench.marker('net'), signal),
      volumes.delete(volume.id, bench.marker('disk'), signal),
      servers
        .delete(server.id, bench.marker('vm'), signal)
        .then(() => ports.delete(port.id, bench.marker('port'), signal)),
    ]);
    expect(await networks.list(bench.owner, signal)).to.deep.equal([]);
    expect(await volumes.list(bench.owner, signal)).to.deep.equal([]);
  });

  it('names what holds a network or a volume for good', async () => {
    const { bench } = stage;
    const [network, volume] = await Promise.all([bench.network('net'), bench.volume('disk')]);
    const port = await bench.port('port', network.id);
    const server = await bench.server('vm', { dataVolumeIds: [volume.id] });
    const { networks, volumes } = stage.connect({}, { buildTimeoutSeconds: 0.01 }).driver;
    await Promise.all([
      refused(networks.delete(network.id, bench.marker('net'), signal), 'VimError', new RegExp(port.id)),
      refused(volumes.delete(volume.id, bench.marker('disk'), signal), 'VimError', new RegExp(server.id)),
    ]);
  });
});

describe("The OpenStack driver's reads", () => {
  const stage = useSandbox();

  it('follows every page of every service', async () => {
    const { bench, sandbox } = stage;
    const { networks, volumes, groups, servers, lookUp } = bench.driver;
    sandbox.configure({ pageSize: 1 });
    const cases: [Collection<any, Found>, object][] = [
      [networks, { subnets: [] }],
      [volumes, { sizeGiB: 1 }],
      [groups, { policy: 'affinity', soft: false }],
      [servers, await bench.serverSpec('vm')],
    ];
    for (const [collection, spec] of cases) {
      const create = (uid: string) => collection.create(bench.marker(uid), { name: uid, ...spec }, signal);
      const made = await Promise.all(['a', 'b', 'c'].map(create));
      expect(idsOf(await collection.list(bench.owner, signal))).to.have.members(idsOf(made));
    }
    expect(await lookUp.flavour('m1.medium', signal)).to.equal('3');
    expect(stage.count(/\/images\?.*marker=/)).to.equal(1);
  });

  it('shares its finds and polls among many servers, and never shows one', async () => {
    const { bench } = stage;
    const { servers } = bench.driver;
    const uids = Array.from({ length: 30 }, (_, index) => `vm-${index}`);
    const spec = await bench.serverSpec('vm');
    await Promise.all(uids.map((uid) => servers.find(bench.marker(uid), signal)));
    const items = await Promise.all(uids.map((uid) => servers.create(bench.marker(uid), spec, signal)));
    const built = await Promise.all(items.map((item) => servers.complete(item, spec, signal)));

    expect(built.filter(({ running }) => running)).to.have.length(30);
    expect(stage.count(/^GET .*\/servers\/detail/)).to.equal(1);
    expect(stage.count(/^GET .*\/servers\?/)).to.be.within(1, 2);
    expect(stage.count(/^GET .*\/servers\/[\da-f-]{36}/)).to.equal(0);
  });

  it('never answers from a read that began before the question', async () => {
    const { bench, sandbox } = stage;
    const find = () => bench.driver.networks.find(bench.marker('net'), signal);
    let late: Promise<Found[]> | undefined;
    sandbox.intercept(async ({ method, moment }) => {
      if (method !== 'GET' || moment !== 'after') return;
      sandbox.intercept(undefined);
      await bench.network('net');
      late = find();
    });
    expect(await find()).to.have.length(0);
    expect(await late).to.have.length(1);
  });
});
