import { randomUUID } from 'node:crypto';
import { expect } from 'chai';
import { extensionTests } from '../contract/extensions.js';
import { adminConnectionFromEnv, connectionFromEnv, openCloud, type Cloud } from '../support/cloud.js';
import { hasShared } from '../support/packages.js';
import { inputsFor, linksFor, publicPackage } from '../support/public-vnfs.js';
import { useStack } from '../support/stack.js';
import { expectNothingLeft, expectRecordEqualsVim, heldBy } from '../support/truth.js';

describe('vendors’ packages on the cloud in OS_*', function () {
  this.timeout(900_000);
  const member = connectionFromEnv()!;
  let cloud: Cloud;
  const stack = useStack({
    'placement.softAffinity': true,
    'egress.allow': process.env.VNFM_EGRESS_ALLOW ?? '127.0.0.0/8,::1/128',
  });
  before(async () => {
    if (!member) throw new Error('OS_AUTH_URL is not set. Run: eval "$(test/openstack-lab/openstack-lab env)"');
    cloud = await openCloud(member);
    stack.api.patience = 600;
  });
  after(() => cloud?.removeCreated());

  describe('our own', () => extensionTests(stack, () => ({ member, admin: adminConnectionFromEnv() })));

  for (const name of ['cisco-vepc-si', 'cisco-vpc']) {
    it(`${name} runs with each extension that OpenStack shows (skipped where that package is absent)`, async function () {
      if (!hasShared) this.skip();
      const { api } = stack;
      const { zip, vnfd } = await publicPackage(name);
      const own = `${name}-${randomUUID()}`;
      // A member may give address pairs only to ports on networks of their own.
      const [network, group] = [
        await cloud.createNetwork(own, ['127.64.0.0/24']),
        await cloud.createSecurityGroup(own),
      ];
      const additionalParams = inputsFor(vnfd.outlines[0]!, own);
      const flavour = vnfd.flavour('default', additionalParams);
      await api.onboard(zip);
      const id = await api.create(vnfd.identity.vnfdId);
      const extVirtualLinks = linksFor(vnfd.outlines[0]!, flavour, network.id);

      await api.run(id, 'instantiate', {
        flavourId: 'default',
        vimConnectionInfo: [member],
        extVirtualLinks,
        additionalParams,
      });
      const aspect = flavour.aspects.find(({ maxLevel }) => maxLevel > 0);
      if (aspect) await api.run(id, 'scale', { type: 'SCALE_OUT', aspectId: aspect.id });
      const info = await expectRecordEqualsVim(api, cloud, id);
      const held = await heldBy(cloud, id);
      expect(held.servers).to.have.length(aspect ? 6 : 1);

      for (const vnfc of info.vnfcResourceInfo) {
        const vdu = flavour.vdus.find((one) => one.id === vnfc.vduId)!;
        const server = held.servers.find((one) => one.id === vnfc.computeResource.resourceId)!;
        expect([server.flavor.original_name, server.config_drive], server.name).to.deep.equal(['m1.tiny', 'True']);
        expect(vnfc.vnfcCpInfo.map(({ cpdId }: any) => cpdId)).to.deep.equal(vdu.cps.map((cp) => cp.id));
        for (const [index, cp] of vdu.cps.entries()) {
          const { macAddress } = vnfc.vnfcCpInfo[index].cpProtocolInfo[0].ipOverEthernet;
          const port = held.ports.find((one) => one.mac_address === macAddress)!;
          expect(
            port.allowed_address_pairs.map((pair: any) => pair.ip_address),
            port.name,
          ).to.deep.equal(cp.allowedAddresses);
          expect(port.security_groups.includes(group.id), port.name).to.equal(cp.vimSecurityGroups !== undefined);
        }
        const volumes = held.volumes.filter(({ attachments }) => attachments[0]?.server_id === server.id);
        expect(volumes.map(({ size, bootable }) => [size, bootable])).to.have.deep.members(
          vdu.volumes.map(({ sizeGiB, boot }) => [sizeGiB, String(boot)]),
        );
      }
      if (aspect)
        expect(held.groups.map(({ policies, members }) => [policies[0], members.length])).to.deep.include([
          'soft-anti-affinity',
          4,
        ]);

      await api.terminate(id);
      await expectNothingLeft(cloud, id);
    });
  }
});
