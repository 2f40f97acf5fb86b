import { isDeepStrictEqual } from 'node:util';
import type { Value } from './value.js';
import type { Yaml } from './yaml.js';

/**
 * ESC's merging policy for one property of a VNF, given what each layer says, the flavour's last: a list gains the
 * entries that it lacks, and anything else, a map too, is replaced whole.
 */
export function merged(layers: Value[]): Value | undefined {
  const last = layers.at(-1);
  if (!last || layers.length === 1 || !Array.isArray(last.written)) return last;

  const entries = layers.reduce<Yaml[]>((earlier, layer) => {
    const own = Array.isArray(layer.written) ? layer.written : [];
    layer.spend(earlier.length * own.length);
    return [...earlier, ...own.filter((entry) => !earlier.some((other) => isDeepStrictEqual(entry, other)))];
  }, []);
  return last.replacedBy(entries);
}
