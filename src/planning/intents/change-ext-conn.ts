import type { ChangeExtVnfConnectivityRequest } from '../../schemas/lcm-requests.js';
import { shapeWith, unknownValue, type Instantiated, type Intent } from '../intent.js';
import { specsOf } from '../layout.js';
import { checkLinks, mergeExtLinks } from '../links.js';

export function changeExtConn(request: ChangeExtVnfConnectivityRequest, { vnfd, layout }: Instantiated): Intent {
  const shape = shapeWith(layout, request);
  checkLinks(vnfd.flavour(shape.flavourId, shape.inputs), request.extVirtualLinks, []);

  const ports = specsOf('port', layout.specs);
  for (const { cpdId, cpConfig = [] } of request.extVirtualLinks.flatMap((link) => link.extCps)) {
    const valid = ports.filter(({ link }) => link.type === 'external' && link.cpdId === cpdId).map(({ id }) => id);
    for (const { cpInstanceId } of cpConfig) {
      if (cpInstanceId === undefined || valid.includes(cpInstanceId)) continue;
      throw unknownValue('cpInstanceId', cpInstanceId, `instance of connection point ${cpdId}`, valid);
    }
  }
  return { shape: { ...shape, extLinks: mergeExtLinks(shape.extLinks, request.extVirtualLinks) } };
}
