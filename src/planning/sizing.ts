import { Problem } from '../schemas/errors.js';
import type { Aspect, Flavour } from '../vnfd/model.js';
import { unknownValue } from './intent.js';
import type { Shape } from './layout.js';

type Sizing = Pick<Shape, 'scaleLevels' | 'vduCounts'>;

/** Without a level, the size with every aspect at level 0. */
export function sizeAtLevel(flavour: Flavour, levelId: string | undefined): Sizing {
  if (levelId === undefined) {
    return withinLimits(flavour, 'The initial size', {
      scaleLevels: Object.fromEntries(flavour.aspects.map(({ id }) => [id, 0])),
      vduCounts: Object.fromEntries(flavour.vdus.map(({ id, initial }) => [id, initial])),
    });
  }
  const level = flavour.levels.find(({ id }) => id === levelId);
  if (!level) {
    const valid = flavour.levels.map(({ id }) => id);
    throw unknownValue('instantiationLevelId', levelId, `level of flavour ${flavour.id}`, valid);
  }
  const { scaleLevels, vduCounts } = level;
  return withinLimits(flavour, `instantiationLevelId ${levelId}`, { scaleLevels, vduCounts });
}

/** Walks each aspect's steps from the present size, since a level may have set sizes that no sum of steps gives. */
export function resize(flavour: Flavour, from: Sizing, levels: [Aspect, number][], member: string): Sizing {
  const scaleLevels = { ...from.scaleLevels };
  const vduCounts = { ...from.vduCounts };
  for (const [aspect, level] of levels) {
    const present = scaleLevels[aspect.id] ?? 0;
    if (level < 0 || level > aspect.maxLevel) {
      const cause = `${member} would take aspect ${aspect.id} from level ${present} to ${level}.`;
      throw new Problem('InvalidRequest', `${cause} Stay within levels 0 to ${aspect.maxLevel}.`);
    }
    for (const step of aspect.steps.slice(Math.min(present, level), Math.max(present, level))) {
      for (const [vduId, delta] of Object.entries(step)) {
        vduCounts[vduId] = (vduCounts[vduId] ?? 0) + Math.sign(level - present) * delta;
      }
    }
    scaleLevels[aspect.id] = level;
  }
  return withinLimits(flavour, member, { scaleLevels, vduCounts });
}

export function aspectOf(flavour: Flavour, aspectId: string, member: string): Aspect {
  const aspect = flavour.aspects.find(({ id }) => id === aspectId);
  if (aspect) return aspect;
  const valid = flavour.aspects.map(({ id }) => id);
  throw unknownValue(member, aspectId, `scaling aspect of flavour ${flavour.id}`, valid);
}

function withinLimits(flavour: Flavour, cause: string, sizing: Sizing): Sizing {
  for (const { id, min, max } of flavour.vdus) {
    const count = sizing.vduCounts[id] ?? 0;
    if (count < min || count > max) {
      const cure = `Choose a size that leaves it ${min} to ${max}, as its vdu_profile demands.`;
      throw new Problem('InvalidRequest', `${cause} would give VDU ${id} ${count} instances. ${cure}`);
    }
  }
  return sizing;
}
