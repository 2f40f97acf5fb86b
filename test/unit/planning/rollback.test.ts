import { expect } from 'chai';
import { specsOf, type Resource } from '../../../src/planning/layout.js';
import { reconcile, type Sighting } from '../../../src/planning/reconcile.js';
import { layoutAfterFailure, stepsBack } from '../../../src/planning/rollback.js';
import { deployed, flavour, labelsOf, links, plan, precedes, without, withServer } from './model.js';

const BROKEN = { running: false, broken: true };

describe('planning the way back', () => {
  const vnf = deployed();

  it('brings a VM out of an error that came with the operation before it touches its ports', () => {
    const now = withServer(plan(vnf, 'CHANGE_EXT_CONN', links('data')).after, 'app-0', BROKEN);
    expect(precedes(stepsBack(now.resources, vnf.resources, []), 'start VM app-0', 'detach port app-0/ext')).to.equal(
      true,
    );
  });

  it('neither mends an older error nor stops a VM that has recovered from one', () => {
    const before = withServer(vnf, 'app-0', BROKEN).resources;
    expect(stepsBack(before, before, [])).to.deep.equal([]);
    expect(stepsBack(vnf.resources, before, [])).to.deep.equal([]);
  });

  it('spares the VNFCs that the operation spared', () => {
    const { target, after } = plan(vnf, 'SCALE', { type: 'SCALE_OUT', aspectId: 'size' });
    const steps = stepsBack(withServer(after, 'app-0', BROKEN).resources, vnf.resources, [], target);
    expect(labelsOf(steps).filter((label) => label.includes('VM'))).to.deep.equal(['delete VM app-2']);
  });

  it('restores a VM whose placement group had vanished', () => {
    const rule = { id: 'apart', policy: 'anti-affinity', scope: 'nfvi_node', vduIds: ['app'] } as const;
    const before = without(
      deployed({ a: flavour((one) => one.placementRules.push({ ...rule, vduIds: ['app'] })) }),
      'apart',
    );
    expect(labelsOf(stepsBack(without(before, 'app-0').resources, before.resources, []))).to.deep.equal([
      'create VM app-0',
    ]);
  });

  it('remembers the addresses that a port has after a rollback', () => {
    const port = { mac: 'fa:16:3e:00:00:01', addresses: [{ address: '10.0.0.9' }] };
    const resources = vnf.resources.map((one) => (one.spec.kind === 'port' ? { ...one, port } : one));
    expect(specsOf('port', layoutAfterFailure(vnf.layout, resources, false).specs)[0]!.formerly).to.deep.equal(port);
  });
});

describe('correcting the record', () => {
  const { resources } = deployed();
  const sight = ({ spec, vimId }: Resource, more: Partial<Sighting> = {}): Sighting => ({
    ...{ kind: spec.kind, uid: spec.uid, vimId, state: 'ready', running: true },
    ...more,
  });
  const [server, volume] = ['server', 'volume'].map((kind) => resources.find(({ spec }) => spec.kind === kind)!) as [
    Resource,
    Resource,
  ];

  it('does not count on what is being deleted, so that a rollback makes it anew', () => {
    const seen = [sight(volume, { state: 'broken', leaving: true })];
    const now = reconcile([volume], seen, []).resources;
    expect(labelsOf(stepsBack(now, [volume], []))).to.deep.equal(['create volume app-0/data']);
  });

  it('does not take a VM for running while it is being stopped', () => {
    const before = [{ ...server, spec: { ...server.spec, ports: [], dataVolumes: [] } }];
    const now = reconcile(before, [sight(server, { unsettled: true })], []).resources;
    expect(labelsOf(stepsBack(now, before, []))).to.deep.equal(['start VM app-0']);
  });

  it('keeps a volume that is merely in error, with its data', () => {
    expect(reconcile([volume], [sight(volume, { state: 'broken' })], []).resources[0]).to.include({ built: true });
  });

  it('adopts a VM that was made without a reply with what it really holds, and calls its double a stray', () => {
    const found = reconcile([], [sight(server), sight(server, { vimId: 'double' })], [server.spec]);
    expect(found.resources[0]).to.deep.nested.include({ built: true, 'spec.ports': [] });
    expect(found.strays.map(({ vimId }) => vimId)).to.deep.equal(['double']);
  });
});
