import { LIMITS } from './limits.js';

/** The name that `typed` is most likely a slip for: one that differs in case, in separators or in one short stretch. */
export function likeliest(typed: string, names: Iterable<string>): string | undefined {
  if (typed.length > LIMITS.nameLength) return undefined;
  const folded = fold(typed);
  let best: string | undefined;
  let bound = folded.length < 3 ? 1 : folded.length < 5 ? 2 : 3;
  for (const name of names) {
    const distance = name.length > LIMITS.nameLength ? Infinity : differingStretch(folded, fold(name));
    if (distance < bound) [best, bound] = [name, distance];
  }
  return best;
}

function fold(name: string): string {
  return name.toLowerCase().replace(/[\s_.-]/g, '');
}

function differingStretch(one: string, other: string): number {
  const shortest = Math.min(one.length, other.length);
  let [head, tail] = [0, 0];
  while (head < shortest && one[head] === other[head]) head++;
  while (head + tail < shortest && one.at(-1 - tail) === other.at(-1 - tail)) tail++;
  return Math.max(one.length, other.length) - head - tail;
}
