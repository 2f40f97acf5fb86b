import { listOf, Problem } from '../../schemas/errors.js';
import type { FlavourOutline, Vnfd } from '../../vnfd/model.js';

/** The flags `--flavour` and `--level`. */
export interface Choice {
  flavour?: string;
  level?: string;
}

export interface Chosen {
  outline: FlavourOutline;
  /** Absent if none was named and the flavour has no default. */
  levelId?: string;
}

export function choose({ outlines }: Pick<Vnfd, 'outlines'>, { flavour, level }: Choice): Chosen {
  const flavourIds = outlines.map(({ flavourId }) => flavourId);
  const wanted = flavour ?? (flavourIds.length === 1 ? flavourIds[0] : undefined);
  const outline = outlines.find(({ flavourId }) => flavourId === wanted);
  if (!outline) {
    const cause =
      flavour === undefined ? 'The package has several flavours' : `The package has no flavour "${flavour}"`;
    throw new Problem('InvalidRequest', `${cause}. Give --flavour with one of: ${listOf(flavourIds)}.`);
  }
  const levelIds = Object.keys(outline.levels);
  if (level !== undefined && !levelIds.includes(level)) {
    const cure = levelIds.length > 0 ? `Give --level with one of: ${listOf(levelIds)}.` : 'Leave --level out.';
    throw new Problem('InvalidRequest', `Flavour ${outline.flavourId} has no level "${level}". ${cure}`);
  }
  return { outline, levelId: level ?? outline.defaultLevelId };
}
