import type { InstantiateVnfRequest } from '../../schemas/lcm-requests.js';
import type { Intent, Present } from '../intent.js';
import { checkManagedVolumes } from '../lay-out-volumes.js';
import { checkLinks, withoutAim } from '../links.js';
import { sizeAtLevel } from '../sizing.js';

export function instantiate(request: InstantiateVnfRequest, { vnfd }: Present): Intent {
  const { flavourId, localizationLanguage, additionalParams: inputs = {}, extManagedVolumes: managedVolumes } = request;
  const extLinks = withoutAim(request.extVirtualLinks ?? []);
  const managedLinks = request.extManagedVirtualLinks ?? [];
  const flavour = vnfd.flavour(flavourId, inputs);
  checkLinks(flavour, extLinks, managedLinks);
  checkManagedVolumes(flavour, managedVolumes ?? []);
  const levelId = request.instantiationLevelId ?? flavour.defaultLevelId;
  const shape = { flavourId, inputs, localizationLanguage, extLinks, managedLinks, managedVolumes };
  return {
    levelId,
    shape: { ...shape, ...sizeAtLevel(flavour, levelId), images: {}, vimFlavours: {}, vnfState: 'STARTED' },
  };
}
