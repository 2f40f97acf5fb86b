import { expect } from 'chai';
import { INSTANCES } from '../support/client.js';
import { openCloud, type Cloud } from '../support/cloud.js';
import { expectedPackages, hasShared, sharedPackageZip } from '../support/packages.js';
import { approve, startNfvo } from '../support/peers.js';
import { assetsFor, inputsFor, linksFor, publicPackage } from '../support/public-vnfs.js';
import { useStack } from '../support/stack.js';
import { expectNothingLeft, expectRecordEqualsVim } from '../support/truth.js';

(hasShared ? describe : describe.skip)(
  'each flavour of each public package (skipped where they are absent)',
  function () {
    this.timeout(300_000);
    const packages: Record<string, Buffer> = {};
    let nfvo: Awaited<ReturnType<typeof startNfvo>>;
    let cloud: Cloud;
    before(async () => void (nfvo = await startNfvo(packages)));
    const stack = useStack(() => ({ 'nfvo.apiRoot': nfvo.url, 'placement.softAffinity': true }));
    // Some have provider networks, which need the administrator.
    before(async () => {
      cloud = await openCloud(stack.sandbox.adminConnection);
      await cloud.createSecurityGroup('operators');
    });

    /** Several packages share a descriptor id, so each is fetched anew. */
    async function offer(vnfdId: string, zip: Buffer) {
      packages[vnfdId] = zip;
      await stack.db.collection('fetchedPackages').deleteMany({});
    }

    const names = Object.entries(hasShared ? expectedPackages() : {}).filter(([, { verdict }]) => verdict === 'accept');
    for (const [name] of names) {
      it(`${name} instantiates, scales where it can, and terminates`, async () => {
        const { api, sandbox } = stack;
        const { zip, vnfd } = await publicPackage(name);
        await offer(vnfd.identity.vnfdId, zip);
        for (const outline of vnfd.outlines) {
          const additionalParams = inputsFor(outline, 'operators');
          const flavour = vnfd.flavour(outline.flavourId, additionalParams);
          const more = { vimConnections: [sandbox.adminConnection], vimAssets: assetsFor(flavour) };
          nfvo.onGrant = ({ body }) => ({ status: 201, body: approve(body, more) });
          const id = await api.create(vnfd.identity.vnfdId);
          const level = flavour.levels.find((one) => one.id === flavour.defaultLevelId) ?? flavour.levels[0];
          const vms = async () => (await expectRecordEqualsVim(api, cloud, id)).vnfcResourceInfo.length;
          const sum = (counts: number[]) => counts.reduce((total, count) => total + count, 0);

          await api.run(id, 'instantiate', {
            ...{ flavourId: flavour.id, instantiationLevelId: level?.id, additionalParams },
            extVirtualLinks: linksFor(outline, flavour, 'mgmt'),
          });
          const size = sum(flavour.vdus.map((vdu) => level?.vduCounts[vdu.id] ?? vdu.initial));
          expect(await vms()).to.equal(size);

          for (const { id: aspectId, maxLevel, steps } of flavour.aspects.filter((aspect) => aspect.maxLevel > 0)) {
            const at = level?.scaleLevels[aspectId] ?? 0;
            const [there, back, sign] = at < maxLevel ? ['SCALE_OUT', 'SCALE_IN', 1] : ['SCALE_IN', 'SCALE_OUT', -1];
            await api.run(id, 'scale', { type: there, aspectId });
            expect(await vms()).to.equal(size + sign * sum(Object.values(steps[Math.min(at, maxLevel - 1)]!)));
            await api.run(id, 'scale', { type: back, aspectId });
            expect(await vms()).to.equal(size);
          }
          await api.terminate(id);
          await expectNothingLeft(cloud, id);
        }
      });
    }

    it('answers 422 to the instantiation of one that lacks a day-0 file', async () => {
      const { identity, outlines } = (await publicPackage('cisco-vepc-si')).vnfd;
      await offer(identity.vnfdId, await sharedPackageZip('cisco-vepc-si'));
      const request = { flavourId: 'default', additionalParams: inputsFor(outlines[0]!, 'operators') };
      const path = `${INSTANCES}/${await stack.api.create(identity.vnfdId)}/instantiate`;
      expect(await stack.api.refused(422, 'POST', path, request)).to.match(
        /staros_config.txt of UPP is not in the package/,
      );
    });
  },
);
