import { listOf } from '../../schemas/errors.js';
import type { FlavourOutline } from '../../vnfd/model.js';

export function flavourReport(flavour: FlavourOutline): string[] {
  const vdus = Object.entries(flavour.vdus).map(
    ([id, { min, max }]) => `${id}: ${min === max ? count(min) : `${count(min)} to ${count(max)}`}`,
  );
  const levels = Object.entries(flavour.levels).map(([id, { vduCounts }]) => {
    const sizes = Object.entries(vduCounts).map(([vduId, size]) => `${count(size)} ${vduId}`);
    return `${id}${id === flavour.defaultLevelId ? ' (default)' : ''}: ${listOf(sizes)}`;
  });
  const aspects = Object.entries(flavour.aspects).map(([id, { maxLevel }]) => `${id}: levels 0 to ${count(maxLevel)}`);
  return [
    '',
    `Flavour ${flavour.flavourId}`,
    ...field('VDUs', vdus),
    ...field('Levels', levels),
    ...field('Aspects', aspects),
    ...field('External CPs', flavour.externalCps),
    ...field('Required inputs', flavour.requiredInputs),
  ];
}

export function field(name: string, values: string[]): string[] {
  return (values.length > 0 ? values : ['none']).map((value, row) => `  ${(row === 0 ? name : '').padEnd(17)}${value}`);
}

function count(number: number | null): string {
  return number === null ? '(by input)' : String(number);
}
