import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Flavour, FlavourOutline } from '../../src/vnfd/model.js';
import { readPackage } from '../../src/vnfd/package.js';
import { scratchFolder } from './backends.js';
import { day0StandIns, sharedPackageZip, standInInputs } from './packages.js';

/** A public package with the day-0 files that its copy lacks. */
export async function publicPackage(name: string) {
  const zip = await sharedPackageZip(name, name.startsWith('cisco-') ? day0StandIns(name) : {});
  const path = join(scratchFolder(), 'package.zip');
  await writeFile(path, zip);
  return { zip, vnfd: (await readPackage(path)).vnfd };
}

/** Inputs that name what the sandbox and the lab have, and the security group `group`. */
export function inputsFor({ requiredInputs }: FlavourOutline, group: string): Record<string, string> {
  const known: [RegExp, string][] = [
    [/FLAVOU?R/, 'm1.tiny'],
    [/IMAGE/, 'cirros'],
    [/SEC_GRP/, group],
  ];
  const entries = Object.entries(standInInputs(requiredInputs));
  return Object.fromEntries(
    entries.map(([name, value]) => [name, known.find(([pattern]) => pattern.test(name))?.[1] ?? value]),
  );
}

/** A grant's assets, which stand in for the vendor's images and for sizes that a small cloud lacks. */
export function assetsFor({ vdus }: Flavour) {
  const ids = vdus.flatMap(({ id, volumes }) => [
    id,
    ...volumes.filter(({ image }) => image).map((volume) => volume.id),
  ]);
  return {
    softwareImages: ids.map((vnfdSoftwareImageId) => ({ vnfdSoftwareImageId, vimSoftwareImageId: 'cirros' })),
    computeResourceFlavours: vdus.map(({ id }) => ({ vnfdVirtualComputeDescId: id, vimFlavourId: 'm1.tiny' })),
  };
}

/** Puts each external connection point on one network, and those that ask for SR-IOV on the seeded VLAN. */
export function linksFor({ externalCps }: FlavourOutline, { vdus }: Flavour, network: string) {
  const direct = vdus.flatMap(({ cps }) => cps).flatMap((cp) => (cp.vnicType ? cp.externalIds : []));
  const on = (resourceId: string, cpdIds: string[]) =>
    cpdIds.length > 0 ? [{ id: resourceId, resourceId, extCps: [...new Set(cpdIds)].map((cpdId) => ({ cpdId })) }] : [];
  return [
    ...on(
      network,
      externalCps.filter((id) => !direct.includes(id)),
    ),
    ...on('sriov', direct),
  ];
}
