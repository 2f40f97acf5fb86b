import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import { isProblem, messageOf } from '../../../src/schemas/errors.js';
import type { Flavour, Vnfd } from '../../../src/vnfd/model.js';
import { readPackage } from '../../../src/vnfd/package.js';
import {
  benchPackageZip,
  day0StandIns,
  expectedPackages,
  hasShared,
  sharedPackageZip,
  standInInputs,
} from '../../support/packages.js';

describe('public packages', () => {
  if (!hasShared) {
    it('are skipped, because they are not beside the repository');
    return;
  }

  for (const [name, expected] of Object.entries(expectedPackages())) {
    it(`${name}: ${expected.verdict}`, async () => {
      const result = await read(
        await sharedPackageZip(name, expected.verdict === 'accept' ? day0StandIns(name) : {}),
      ).catch((error: unknown) => {
        if (expected.verdict === 'accept' || !isProblem(error, 'InvalidPackage')) throw error;
        return messageOf(error);
      });
      if (typeof result === 'string') {
        const isNamed = (fault: any) => fault.messageMustName.every((word: string) => result.includes(word));
        expect(expected.faults.some(isNamed), result).to.equal(true);
        return;
      }
      expect(expected.verdict).not.to.equal('reject');
      expectValues(result, expected);
    });
  }

  it('cisco-vpc is onboarded without its day-0 files, but not instantiated', async () => {
    const vnfd = await read(await sharedPackageZip('cisco-vpc'));
    const inputs = standInInputs(vnfd.outlines[0]!.requiredInputs);
    expect(vnfd.warnings.join()).to.match(/line \d+: The day-0 file \S+new_param_sf.cfg of s3 is not in the package/);
    expect(() => vnfd.flavour('default', inputs)).to.throw('Add it as Files/Scripts/new_param_sf.cfg');
  });

  it("cisco-vpc gives Cisco's extensions, and names the placement rule that cannot hold", async () => {
    const vnfd = await read(await sharedPackageZip('cisco-vpc', day0StandIns('cisco-vpc')));
    const inputs = { ...standInInputs(vnfd.outlines[0]!.requiredInputs), VIM_NETWORK_ORCH_SEC_GRP_1: 'second' };
    expect(vnfd.flavour('default', inputs).vdus[0]).to.deep.nested.include({
      bootupSeconds: 100,
      'cps[1].vimSecurityGroups': ['100', 'second'],
      'day0[1].destination': 'staros_param.cfg',
      'day0[1].variables.SLOT_CARD_NUMBER': 100,
      'kpis[0].occurrencesFalse': 30,
      'kpis[0].collector.cpId': 'c1_nic1',
      'volumes[1].boot': true,
      'volumes[1].bus': 'ide',
    });
    expect(vnfd.warnings.join()).to.include('policy_antiaffinity_3 is not applied to c1, c2, s3');
  });

  it('the benchmark package has ten workers at its larger level', async () => {
    const { levels } = (await read(await benchPackageZip())).flavour('simple', {});
    expect(levels.find(({ id }) => id === 'vms_10')?.vduCounts).to.deep.equal({ worker: 10 });
  });
});

async function read(zip: Buffer): Promise<Vnfd> {
  const folder = mkdtempSync(join(tmpdir(), 'vnfm-package-'));
  try {
    writeFileSync(join(folder, 'package.zip'), zip);
    return (await readPackage(join(folder, 'package.zip'))).vnfd;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function expectValues(vnfd: Vnfd, expected: any): void {
  expect(vnfd.identity).to.deep.equal({
    vnfdId: expected.vnfdId,
    vnfProvider: expected.provider,
    vnfProductName: expected.productName,
    vnfSoftwareVersion: expected.softwareVersion,
    vnfdVersion: expected.descriptorVersion,
  });
  expect(vnfd.flavourIds).to.have.members(expected.flavours.map(({ flavourId }: any) => flavourId));
  for (const { flavourId, requiredInputs } of vnfd.outlines) {
    const wanted = expected.flavours.find((flavour: any) => flavour.flavourId === flavourId);
    expect(wanted.inputsWithoutDefaultUsed).to.include.members(requiredInputs);
    expectFlavour(vnfd.flavour(flavourId, standInInputs(requiredInputs)), wanted);
  }
}

function expectFlavour(
  { vdus, levels, aspects, links, linkCps, vips = [], defaultLevelId }: Flavour,
  wanted: any,
): void {
  const listed = (record: object, view: (value: any) => object) =>
    Object.entries(record).map(([id, value]) => ({ id, ...view(value) }));
  const idsOf = (items: { id: string }[]) => [...new Set(items.map(({ id }) => id))];
  const cps = vdus.flatMap((vdu) => vdu.cps);

  expect(defaultLevelId ?? null).to.equal(wanted.defaultLevel);
  expect(vdus.map(({ id, min, max, initial }) => ({ id, min, max, initial }))).to.have.deep.members(
    listed(wanted.vdus, ({ min, max, initialDelta }) => ({ min, max, initial: initialDelta ?? min })),
  );
  expect(levels).to.have.deep.members(
    listed(wanted.levels, ({ scaleLevels, vduInstances }) => ({ scaleLevels, vduCounts: vduInstances })),
  );
  expect(aspects).to.have.deep.members(
    listed(wanted.aspects, ({ maxScaleLevel, vduDeltasPerStep }) => ({
      maxLevel: maxScaleLevel,
      steps: vduDeltasPerStep,
    })),
  );
  expect([...[...cps, ...vips].flatMap((cp) => cp.externalIds), ...idsOf(linkCps)]).to.have.members(wanted.externalCps);
  expect(idsOf(cps.filter((cp) => !cp.linkId && cp.externalIds.length === 0))).to.have.members(wanted.unlinkedCps);
  expect(idsOf(links)).to.have.members(wanted.internalVls);
  expect(idsOf(vdus.flatMap((vdu) => vdu.volumes))).to.have.members(wanted.storage);
}
