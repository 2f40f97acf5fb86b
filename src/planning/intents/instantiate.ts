import type { InstantiateVnfRequest } from '../../schemas/lcm-requests.js';
import type { Intent, Present } from '../intent.js';
import { checkLinks, withoutAim } from '../links.js';
import { sizeAtLevel } from '../sizing.js';

export function instantiate(request: InstantiateVnfRequest, { vnfd }: Present): Intent {
  const { flavourId, localizationLanguage, additionalParams: inputs = {} } = request;
  const extLinks = withoutAim(request.extVirtualLinks ?? []);
  const managedLinks = request.extManagedVirtualLinks ?? [];
  const flavour = vnfd.flavour(flavourId, inputs);
  checkLinks(flavour, extLinks, managedLinks);
  const levelId = request.instantiationLevelId ?? flavour.defaultLevelId;
  const shape = { flavourId, inputs, localizationLanguage, extLinks, managedLinks, images: {}, vimFlavours: {} };
  return { levelId, shape: { ...shape, ...sizeAtLevel(flavour, levelId), vnfState: 'STARTED' } };
}
