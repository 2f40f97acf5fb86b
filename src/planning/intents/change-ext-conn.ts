import type { ChangeExtVnfConnectivityRequest } from '../../schemas/lcm-requests.js';
import { shapeWith, type Instantiated, type Intent } from '../intent.js';
import { specsOf } from '../layout.js';
import { checkAim, checkLinks, mergeExtLinks } from '../links.js';

export function changeExtConn(request: ChangeExtVnfConnectivityRequest, { vnfd, layout }: Instantiated): Intent {
  const shape = shapeWith(layout, request);
  checkLinks(vnfd.flavour(shape.flavourId, shape.inputs), request.extVirtualLinks, []);
  checkAim(request.extVirtualLinks, specsOf('port', layout.specs));
  return { spare: 'there', shape: { ...shape, extLinks: mergeExtLinks(shape.extLinks, request.extVirtualLinks) } };
}
