import { Problem } from '../../schemas/errors.js';
import type { ChangeVnfFlavourRequest } from '../../schemas/lcm-requests.js';
import { shapeWith, unknownValue, type Instantiated, type Intent } from '../intent.js';
import { checkManagedVolumes, volumeIdsOf } from '../lay-out-volumes.js';
import { specsOf } from '../layout.js';
import { checkAim, checkLinks, connectableCps, keepCps, mergeExtLinks, mergeManagedLinks } from '../links.js';
import { sizeAtLevel } from '../sizing.js';

export function changeFlavour(request: ChangeVnfFlavourRequest, { vnfd, layout }: Instantiated): Intent {
  const {
    newFlavourId: flavourId,
    extVirtualLinks = [],
    extManagedVirtualLinks = [],
    extManagedVolumes = [],
  } = request;
  if (!vnfd.flavourIds.includes(flavourId))
    throw unknownValue('newFlavourId', flavourId, 'flavour of this VNF', vnfd.flavourIds);
  if (flavourId === layout.flavourId) {
    const cure = 'Name another flavour, or use scale_to_level to change the size.';
    throw new Problem('InvalidRequest', `newFlavourId names "${flavourId}", which the VNF has already. ${cure}`);
  }
  const shape = shapeWith(layout, request);
  const flavour = vnfd.flavour(flavourId, shape.inputs);
  checkLinks(flavour, extVirtualLinks, extManagedVirtualLinks);
  checkManagedVolumes(flavour, extManagedVolumes);
  checkAim(extVirtualLinks, specsOf('port', layout.specs));

  const cps = connectableCps(flavour);
  const extLinks = mergeExtLinks(
    keepCps(shape.extLinks, (cpdId) => cps.includes(cpdId)),
    extVirtualLinks,
  );
  const stillManaged = shape.managedLinks.filter((link) =>
    flavour.links.some(({ id }) => id === link.virtualLinkDescId),
  );
  const managedLinks = mergeManagedLinks(stillManaged, extManagedVirtualLinks);
  const unnamed = volumeIdsOf(flavour);
  for (const { virtualStorageDescId } of extManagedVolumes) unnamed.delete(virtualStorageDescId);
  const stillBorrowed = (shape.managedVolumes ?? []).filter((volume) => unnamed.has(volume.virtualStorageDescId));
  const managedVolumes = [...stillBorrowed, ...extManagedVolumes];
  const levelId = request.instantiationLevelId ?? flavour.defaultLevelId;
  return {
    levelId,
    conform: true,
    shape: { ...shape, flavourId, extLinks, managedLinks, managedVolumes, ...sizeAtLevel(flavour, levelId) },
  };
}
