import type { ScaleVnfRequest, ScaleVnfToLevelRequest } from '../../schemas/lcm-requests.js';
import type { Aspect } from '../../vnfd/model.js';
import { once, shapeWith, type Instantiated, type Intent } from '../intent.js';
import { aspectOf, resize, sizeAtLevel } from '../sizing.js';

export function scale(request: ScaleVnfRequest, { vnfd, layout }: Instantiated): Intent {
  const shape = shapeWith(layout, request);
  const flavour = vnfd.flavour(shape.flavourId, shape.inputs);
  const aspect = aspectOf(flavour, request.aspectId, 'aspectId');
  const steps = request.numberOfSteps ?? 1;
  const level = (shape.scaleLevels[aspect.id] ?? 0) + (request.type === 'SCALE_OUT' ? steps : -steps);
  return {
    spare: 'there',
    shape: { ...shape, ...resize(flavour, shape, [[aspect, level]], `numberOfSteps ${steps}`) },
  };
}

export function scaleToLevel(request: ScaleVnfToLevelRequest, { vnfd, layout }: Instantiated): Intent {
  const shape = shapeWith(layout, request);
  const flavour = vnfd.flavour(shape.flavourId, shape.inputs);
  const { instantiationLevelId: levelId, scaleInfo = [] } = request;
  once(
    'scaleInfo',
    'aspectId',
    scaleInfo.map(({ aspectId }) => aspectId),
  );
  const levels = scaleInfo.map((info): [Aspect, number] => [
    aspectOf(flavour, info.aspectId, 'scaleInfo'),
    info.scaleLevel,
  ]);
  const sizing = levelId === undefined ? resize(flavour, shape, levels, 'scaleInfo') : sizeAtLevel(flavour, levelId);
  return { levelId, spare: 'there', shape: { ...shape, ...sizing } };
}
