import { expect } from 'chai';
import { spawnSync } from 'node:child_process';
import { FEATURES, type Feature } from '../../src/clients/vim/features.js';
import { LoginLatch } from '../../src/clients/vim/login-latch.js';
import { openStack } from '../../src/clients/vim/openstack/openstack.js';
import { refuseUnsupported } from '../../src/clients/vim/unsupported.js';
import { holdersByWire } from '../../src/clients/vim/wires.js';
import { Problem } from '../../src/schemas/errors.js';
import { refused } from '../contract/bench.js';
import { expectRefusal } from './contract-refusals.js';
import { askingFor, PLAIN } from './wishes.js';

describe('what the drivers share', () => {
  it('notices each feature where it is asked for, and not in a plain VM', () => {
    for (const feature of Object.keys(FEATURES) as Feature[]) {
      const type = { ...openStack, lacks: { [feature]: 'it cannot' } };
      expectRefusal(type, feature);
      refuseUnsupported(type, { id: 'vim', vimType: '' }, PLAIN);
      refuseUnsupported(openStack, { id: 'vim', vimType: '' }, askingFor(feature));
    }
  });

  it('reports a limit, but of an internal link only once no grant can supply its network', () => {
    const type = { ...openStack, refuse: () => ({ property: 'cidr', reason: 'it is too small' }) };
    refuseUnsupported(type, { id: 'vim', vimType: '' }, askingFor('networks'), true);
    expect(() => refuseUnsupported(type, { id: 'vim', vimType: '' }, askingFor('networks'))).to.throw(
      /the_network .*cidr: it is too small/,
    );
  });

  it('K1: tries a refused password ever more rarely, and forgets that after a success', async () => {
    let minute = 0;
    const latch = new LoginLatch(() => minute * 60_000);
    const tries: number[] = [];
    const wrong = () => {
      tries.push(minute);
      return Promise.reject(new Problem('VimLoginFailed', 'No.'));
    };
    for (; minute < 1440; minute++) await refused(latch.attempt(wrong), 'VimLoginFailed', /not tried again before/);
    expect(tries).to.deep.equal([0, 5, 35, 215, 935]);

    minute = 3000;
    await latch.attempt(async () => 'in');
    for (; minute <= 3005; minute++) await refused(latch.attempt(wrong), 'VimLoginFailed');
    expect(tries.slice(5)).to.deep.equal([3000, 3005]);
  });

  it('does not hold a transient fault against a login', async () => {
    const latch = new LoginLatch();
    await refused(
      latch.attempt(() => Promise.reject(new Problem('Unavailable', 'Down.'))),
      'Unavailable',
    );
    expect(await latch.attempt(async () => 'in')).to.equal('in');
  });

  it('gives an interface to its VNFC’s port on that network, and of two to the recorded one', () => {
    const ports = { fresh: ['a', 'x'], old: ['a', 'x'], unrecorded: ['a', 'y'], off: ['a', 'z'], other: ['b', 'x'] };
    const recorded: any[] = [
      { vimId: 'vm', spec: { kind: 'server', id: 'a', ports: ['old', 'off'] } },
      ...Object.entries(ports).map(([uid, [vnfcId]]) => ({ vimId: uid, spec: { kind: 'port', uid, vnfcId } })),
    ];
    const seen: any[] = [
      { id: 'vm', wires: ['x', 'y'] },
      ...Object.entries(ports).map(([id, [, wire]]) => ({ id, wire })),
    ];
    expect(Object.fromEntries(holdersByWire(seen, recorded))).to.deep.equal({ old: 'vm', unrecorded: 'vm' });
  });

  it('loads no library of a VIM that is not used', () => {
    const hook = `export function resolve(name, context, next) {
      if (/^(@aws-sdk|@smithy|fast-xml-parser)/.test(name)) throw new Error(name + ' was loaded');
      return next(name, context);
    }`;
    const script = `
      (await import('node:module')).register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hook)}`)});
      await import(${JSON.stringify(new URL('../../dist/clients/vim/vims.js', import.meta.url))});
      await import('fast-xml-parser').catch(() => console.log('watched'));`;
    const { stdout, stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8' });
    expect(stdout, stderr).to.equal('watched\n');
  });
});
