import { expect } from 'chai';
import { specsOf } from '../../../src/planning/layout.js';
import { mergeExtLinks } from '../../../src/planning/links.js';
import { lostInRebuild } from '../../../src/planning/losses.js';
import { checkPackageFits } from '../../../src/planning/modification.js';
import { addresses, deployed, flavour, links, plan, precedes, vnfdOf, without, withServer } from './model.js';

const OUT = { type: 'SCALE_OUT', aspectId: 'size' };
const BROKEN = { running: false, broken: true };

describe('planning', () => {
  const vnf = deployed();
  const idOf = (label: string) => vnf.layout.specs.find((spec) => spec.label === label)!.id;

  describe('a scale', () => {
    it('removes the newest VNFC, its VM first and its data last', () => {
      const { labels } = plan(plan(vnf, 'SCALE', OUT).after, 'SCALE', { ...OUT, type: 'SCALE_IN' });
      expect(labels).to.deep.equal([
        'delete VM app-2',
        'delete port app-2/ext',
        'delete port app-2/int',
        'delete volume app-2/data',
      ]);
    });

    it('refuses a size beyond a VDU’s limits, and an aspect that is named twice', () => {
      expect(() => plan(vnf, 'SCALE', { ...OUT, numberOfSteps: 2 })).to.throw(/4 instances.*1 to 3/);
      const scaleInfo = [0, 1].map((scaleLevel) => ({ aspectId: 'size', scaleLevel }));
      expect(() => plan(vnf, 'SCALE_TO_LEVEL', { scaleInfo })).to.throw(/"size" twice/);
    });

    it('leaves a broken VM alone, but makes up for one that is missing', () => {
      const { labels } = plan(without(withServer(vnf, 'app-0', BROKEN), 'app-1'), 'SCALE', OUT);
      expect(labels.filter((label) => label.includes('VM'))).to.deep.equal(['create VM app-1', 'create VM app-2']);
    });

    it('deletes the VM that an abandoned scale-out left before it builds one in its place', () => {
      const { steps } = plan({ ...vnf, resources: plan(vnf, 'SCALE', OUT).after.resources }, 'SCALE', OUT);
      expect(precedes(steps, 'delete VM app-2', 'create VM app-2')).to.equal(true);
    });

    it('takes the next address of a pool, and says when there is none', () => {
      const pool = (...hosts: number[]) =>
        deployed(undefined, links('net', [addresses({ fixedAddresses: hosts.map((host) => `10.1.0.${host}`) })]));
      const port = specsOf('port', plan(pool(1, 2, 3), 'SCALE', OUT).target).find(({ label }) => label === 'app-2/ext');
      expect(port?.addresses[0]?.address).to.equal('10.1.0.3');
      expect(() => plan(pool(1, 2), 'SCALE', OUT)).to.throw(/leaves nothing free for port app-2\/ext/);
    });
  });

  describe('a heal', () => {
    it('of named VNFCs touches no other, whatever its state', () => {
      const request = { vnfcInstanceId: [idOf('app-0')] };
      for (const state of [without(vnf, 'app-1', 'app-1/data'), withServer(vnf, 'app-1', BROKEN)])
        expect(plan(state, 'HEAL', request).labels).to.deep.equal(['reboot VM app-0']);
    });

    it('refuses a VNFC that the VNF lacks, and lists those that it has', () => {
      expect(() => plan(vnf, 'HEAL', { vnfcInstanceId: [idOf('app-0'), 'gone'] })).to.throw(
        `vnfcInstanceId names "gone", which is no VNFC of this VNF. Use one of: ${idOf('app-0')}, ${idOf('app-1')}.`,
      );
    });

    it('follows healScript, else the VDU’s policy, and rebuilds a lost VM under any', () => {
      const strict = deployed({ a: flavour((_, app) => (app.recoveryAction = 'REDEPLOY_ONLY')) });
      const down = withServer(strict, 'app-0', { running: false });
      expect(plan(down, 'HEAL', {}).labels).to.deep.equal(['delete VM app-0', 'create VM app-0']);
      expect(plan(down, 'HEAL', { healScript: 'REBOOT_ONLY' }).labels).to.deep.equal(['reboot VM app-0']);
      expect(plan(without(vnf, 'app-0'), 'HEAL', { healScript: 'REBOOT_ONLY' }).labels).to.deep.equal([
        'create VM app-0',
      ]);
    });

    it('fills a new boot volume before it deletes the VM, and deletes the old one last', () => {
      const boot = { id: 'boot', sizeGiB: 1, boot: true, image: 'cirros' };
      const { steps } = plan(deployed({ a: flavour((_, app) => app.volumes.push(boot)) }), 'HEAL', {
        healScript: 'REDEPLOY_ONLY',
      });
      expect(precedes(steps, 'create volume app-0/boot', 'delete VM app-0')).to.equal(true);
      expect(precedes(steps, 'create VM app-1', 'delete volume app-0/boot')).to.equal(true);
    });

    it('brings a VM of a stopped VNF out of error without starting it', () => {
      const stopped = plan(vnf, 'OPERATE', { changeStateTo: 'STOPPED' }).after;
      expect(plan(withServer(stopped, 'app-0', BROKEN), 'HEAL', {}).labels).to.deep.equal(['stop VM app-0']);
    });
  });

  describe('a change of connectivity', () => {
    it('makes the new ports before it disconnects any VM, and deletes the old ones last', () => {
      const { steps } = plan(vnf, 'CHANGE_EXT_CONN', links('data'));
      expect(precedes(steps, 'create port app-1/ext', 'detach port app-0/ext')).to.equal(true);
      expect(precedes(steps, 'attach port app-1/ext', 'delete port app-0/ext')).to.equal(true);
    });

    it('changes only the record for a new link id on the same network', () => {
      const { steps } = plan(vnf, 'CHANGE_EXT_CONN', links('mgmt', undefined, 'other'));
      expect(steps.map(({ action }) => action.type)).to.deep.equal(['relabel', 'relabel']);
    });

    it('claims fixed addresses before the VIM may hand them out', () => {
      const { steps } = plan(vnf, 'CHANGE_EXT_CONN', links('data', [{}, addresses({ fixedAddresses: ['10.1.0.2'] })]));
      expect(precedes(steps, 'create port app-1/ext', 'create port app-0/ext')).to.equal(true);
    });

    it('moves one instance to another link and back, while the others and any new one stay', () => {
      const aim = [{ cpInstanceId: idOf('app-0/ext') }];
      const networks = ({ target }: ReturnType<typeof plan>) =>
        specsOf('port', target).flatMap(({ link }) => (link.type === 'external' ? link.networkId : []));

      const moved = plan(vnf, 'CHANGE_EXT_CONN', links('data', aim, 'other')).after;
      const back = plan(moved, 'CHANGE_EXT_CONN', links('mgmt', aim));

      expect(networks(plan(moved, 'SCALE', OUT))).to.deep.equal(['data', 'mgmt', 'mgmt']);
      expect(networks(back)).to.deep.equal(['mgmt', 'mgmt']);
      expect(back.after.layout.extLinks.map(({ id }) => id)).to.deep.equal(['outside']);
    });

    it('takes a link’s other connection points along to its new network', () => {
      const known = [{ id: 'l', resourceId: 'old', extCps: [{ cpdId: 'a' }, { cpdId: 'b' }] }];
      const [link] = mergeExtLinks(known, [{ id: 'l', resourceId: 'new', extCps: [{ cpdId: 'b' }] }]);
      expect(link).to.deep.include({ resourceId: 'new', extCps: [{ cpdId: 'a' }, { cpdId: 'b' }] });
    });

    it('honours an instantiation’s addresses under a cpInstanceId of the caller’s making', () => {
      const config = addresses({ fixedAddresses: ['10.1.0.1', '10.1.0.2'] }, { cpInstanceId: 'mine' });
      const ports = specsOf('port', deployed(undefined, links('net', [config])).layout.specs);
      expect(ports.flatMap((port) => port.addresses.map(({ address }) => address))).to.deep.equal([
        '10.1.0.1',
        '10.1.0.2',
      ]);
    });
  });

  describe('a change of flavour', () => {
    const change = (b: Parameters<typeof flavour>[0], a = flavour()) => {
      const before = deployed({ a, b: flavour(b) });
      return { before, ...plan(before, 'CHANGE_FLAVOUR', { newFlavourId: 'b' }) };
    };

    it('replaces a VM of another size, and keeps its ports and data', () => {
      expect(change((_, app) => (app.vcpus = 2)).labels).to.deep.equal([
        'delete VM app-0',
        'delete VM app-1',
        'create VM app-0',
        'create VM app-1',
      ]);
    });

    it('reports the data of a volume that it has to replace', () => {
      const { before, after } = change((_, app) => (app.volumes[0]!.sizeGiB = 2));
      expect(lostInRebuild(before.layout.specs, before.resources, after.resources)).to.deep.equal(
        [0, 1].map((index) => `Volume app-${index}/data was re-created: the data on it is lost.`),
      );
    });

    it('frees a VLAN before it makes the network that is to have it', () => {
      const provider = { networkType: 'vlan', physicalNetwork: 'p', segmentationId: 7 };
      const onVlan = (mtu: number) => (one: ReturnType<typeof flavour>) =>
        Object.assign(one.links[0]!, { provider, mtu });
      const { steps } = change(onVlan(9000), flavour(onVlan(1500)));
      expect(precedes(steps, 'delete port app-1/int', 'delete network inner')).to.equal(true);
      expect(precedes(steps, 'delete network inner', 'create network inner')).to.equal(true);
      for (const { index, needs } of steps) expect(Math.max(-1, ...needs)).to.be.below(index);
    });
  });

  it('lets a running VNF move only to a package with the same parts, limits and aspects', () => {
    const moving = (change: Parameters<typeof flavour>[0]) => () =>
      checkPackageFits(vnf.layout, vnfdOf({ a: flavour(change) }));
    expect(moving((_, app) => Object.assign(app, { image: 'next', vcpus: 4 }))).not.to.throw();
    expect(moving((_, app) => app.cps.pop())).to.throw(/would detach port app-0\/int/);
    expect(moving(({ vdus }, app) => vdus.push({ ...app, id: 'db' }))).to.throw(/1 to 3 of VDU db, and the VNF has 0/);
    expect(moving(({ aspects }) => aspects.pop())).to.throw(/scaling aspects are \(none\), not size/);
  });
});
