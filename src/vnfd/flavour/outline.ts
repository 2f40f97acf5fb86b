import type { Flavour, FlavourOutline } from '../model.js';
import { sparse } from './sparse.js';

export function outlineOf(flavour: Flavour, requiredInputs: string[]): FlavourOutline {
  const { vdus, levels, aspects, linkCps, vips = [] } = flavour;
  const exposed = [...vdus.flatMap((vdu) => vdu.cps), ...vips].flatMap((cp) => cp.externalIds);
  return sparse({
    flavourId: flavour.id,
    vdus: byId(vdus, ({ min, max }) => ({ min: known(min), max: known(max) })),
    levels: byId(levels, ({ vduCounts }) => ({ vduCounts: byId(vdus, ({ id }) => known(vduCounts[id] ?? NaN)) })),
    defaultLevelId: flavour.defaultLevelId,
    aspects: byId(aspects, ({ maxLevel }) => ({ maxLevel: known(maxLevel) })),
    externalCps: [...exposed, ...linkCps.map(({ id }) => id)],
    requiredInputs,
  });
}

function byId<T extends { id: string }, R>(items: T[], view: (item: T) => R): Record<string, R> {
  return Object.fromEntries(items.map((item) => [item.id, view(item)]));
}

function known(number: number): number | null {
  return Number.isNaN(number) ? null : number;
}
