import { expect } from 'chai';
import { changesToGrant } from '../../../src/planning/grant-request.js';
import { intentOf } from '../../../src/planning/intent-of.js';
import { specsOf } from '../../../src/planning/layout.js';
import { stepsBack } from '../../../src/planning/rollback.js';
import { targetOf } from '../../../src/planning/target.js';
import type { Flavour, Vdu } from '../../../src/vnfd/model.js';
import { addresses, deployed, flavour, labelsOf, links, plan, precedes, vnfdOf } from './model.js';

type Change = (flavour: Flavour, app: Vdu) => unknown;
const first = (change: Change, request: object = links('mgmt')) =>
  plan({ vnfd: vnfdOf({ a: flavour(change) }), resources: [] }, 'INSTANTIATE', { flavourId: 'a', ...request });
const addressesOn = (cp: string, { target }: ReturnType<typeof plan>) =>
  specsOf('port', target).flatMap((port) =>
    port.templateId === cp ? port.addresses.map(({ address }) => address) : [],
  );

describe('planning a vendor’s extensions', () => {
  const statics: Change = (_, app) =>
    (app.cps[0]!.staticAddresses = [{ ipVersion: 4, candidates: ['127.1.0.1', '127.1.0.2'] }]);
  const pool: Change = (made, app) => {
    statics(made, app);
    const ranges = [{ start: '127.2.0.8', end: '127.2.0.9' }];
    app.addressPools = [{ network: 'outside', cpIds: [], addresses: ['127.2.0.1'], ranges, ipVersion: 4 }];
  };

  it('takes addresses from the request, else the pool, else the connection point', () => {
    const fixed = links('mgmt', [addresses({ fixedAddresses: ['127.3.0.1', '127.3.0.2'] })]);
    const dynamic = links('mgmt', [addresses({ numDynamicAddresses: 1 })]);
    expect(addressesOn('ext', first(pool, fixed))).to.deep.equal(['127.3.0.1', '127.3.0.2']);
    expect(addressesOn('ext', first(pool, dynamic))).to.deep.equal(['127.2.0.1', '127.2.0.8']);
    expect(addressesOn('ext', first(statics))).to.deep.equal(['127.1.0.1', '127.1.0.2']);
  });

  it('refuses a static address outside its internal link', () => {
    const stray: Change = (_, app) =>
      (app.cps[1]!.staticAddresses = [{ ipVersion: 4, candidates: ['10.9.0.1', '10.9.0.2'] }]);
    expect(() => first(stray)).to.throw(
      '10.9.0.1 of port app-0/int is in no subnet of link inner. Give one in 10.0.0.0/24.',
    );
  });

  it('creates a VDU’s VMs after those that it depends on, also on the way back from a termination', () => {
    const chain: Change = (made, app) => {
      const bare = { ...app, initial: 1, cps: [], volumes: [] };
      app.dependsOn = ['db'];
      made.vdus.push({ ...bare, id: 'db', dependsOn: ['dns'] }, { ...bare, id: 'dns' });
    };
    const { steps, after } = first(chain);
    for (const planned of [steps, stepsBack([], after.resources, [])]) {
      expect(precedes(planned, 'create VM dns-0', 'create VM db-0')).to.equal(true);
      expect(precedes(planned, 'create VM db-0', 'create VM app-1')).to.equal(true);
    }
  });

  it('makes groups and virtual addresses before their ports, and asks no grant for a group', () => {
    const guarded: Change = (made, app) => {
      statics(made, app);
      made.securityGroups = [{ id: 'ssh', rules: [] }];
      made.vips = [{ id: 'vip', targetCpIds: ['ext'], externalIds: [] }];
      app.cps[0]!.securityGroupIds = ['ssh'];
    };
    const { steps, after, target } = first(guarded);
    for (const planned of [steps, stepsBack([], after.resources, [])]) {
      expect(precedes(planned, 'create security group ssh', 'create port app-0/ext')).to.equal(true);
      expect(precedes(planned, 'create port vip', 'create port app-0/ext')).to.equal(true);
    }
    const granted = changesToGrant([], target, []).addResources.map(({ resourceTemplateId }) => resourceTemplateId);
    expect(granted).to.include('vip').and.not.include('ssh');
  });

  it('keeps a virtual address off those that a pool holds for later VMs', () => {
    const listed = ['127.2.0.1', '127.2.0.2', '127.2.0.3', '127.2.0.4'];
    const virtual: Change = (made) => (made.vips = [{ id: 'vip', targetCpIds: ['ext'], externalIds: [] }]);
    const declared: Change = (made, app) => {
      virtual(made, app);
      app.addressPools = [{ network: 'outside', cpIds: [], addresses: listed, ranges: [], ipVersion: 4 }];
    };
    for (const { target } of [
      first(declared),
      first(virtual, links('mgmt', [addresses({ fixedAddresses: listed })])),
    ]) {
      expect(specsOf('port', target).find(({ label }) => label === 'vip')!.virtual!.avoid).to.have.members(listed);
    }
  });

  it('gives resource_id to the first VM, and entry i of extManagedVolumes to VM i', () => {
    const existing: Change = (_, app) => (app.volumes[0]!.resourceId = 'declared');
    const borrowed = (more: object) =>
      specsOf('volume', first(existing, { ...links('mgmt'), ...more }).target).map((spec) => spec.borrowed?.resourceId);
    const extManagedVolumes = ['one', 'two'].map((resourceId) => ({ virtualStorageDescId: 'data', resourceId }));
    expect(borrowed({})).to.deep.equal(['declared', undefined]);
    expect(borrowed({ extManagedVolumes })).to.deep.equal(['one', 'two']);
  });

  it('replaces a port whose options differ in a new flavour, and keeps its addresses and its VM', () => {
    const open: Change = (made, app) => (statics(made, app), (app.cps[0]!.portSecurity = false), (made.id = 'b'));
    const change = plan(deployed({ a: flavour(statics), b: flavour(open) }), 'CHANGE_FLAVOUR', { newFlavourId: 'b' });
    expect(addressesOn('ext', change)).to.deep.equal(['127.1.0.1', '127.1.0.2']);
    expect(precedes(change.steps, 'delete port app-0/ext', 'create port app-0/ext')).to.equal(true);
    expect(labelsOf(change.steps).filter((label) => label.includes('VM'))).to.deep.equal([]);
  });

  for (const [strict, place] of [
    [true, ['az1', 'h']],
    [false, ['granted', undefined]],
  ] as const) {
    it(`lets a ${strict ? 'strict placement beat' : 'loose placement yield to'} the grant, for good`, () => {
      const present = {
        vnfd: vnfdOf({ a: flavour((_, app) => (app.placement = { zone: 'az1', host: 'h', strict })) }),
        resources: [],
      };
      const intent = intentOf(
        { operation: 'INSTANTIATE', request: { flavourId: 'a', ...links('mgmt') } } as any,
        present,
      );
      const circumstances = { occurrenceId: 'o', vnfName: 'v', softAffinity: false, draft: false };
      const [{ id }] = specsOf('server', targetOf(intent, present, circumstances).layout!.specs) as any;
      const layout = targetOf(intent, present, { ...circumstances, zones: new Map([[id, 'granted']]) }).layout!;
      const resources = layout.specs.map((spec) => ({ spec, vimId: spec.uid, built: true }));
      const [server] = specsOf('server', layout.specs);
      expect([server!.zone, server!.host]).to.deep.equal(place);
      expect(plan({ ...present, layout, resources }, 'HEAL', {}).labels).to.deep.equal([
        'reboot VM app-0',
        'reboot VM app-1',
      ]);
    });
  }
});
