import type { TemplateValue } from '../template-data.js';
import type { Budget } from './budget.js';
import { TemplateFault } from './fault.js';

/** Java's integers are bigints and its doubles are numbers. A `Map` has no prototype chain for a key to reach. */
export type Value = null | boolean | string | bigint | number | Value[] | Map<Value, Value>;

const LONGEST_KEY = 1_024;

/** A copy, so that what one template changes is not seen by the next. */
export function valueOf(data: TemplateValue | undefined, budget: Budget): Value {
  if (typeof data === 'number') return Number.isSafeInteger(data) ? BigInt(data) : data;
  if (typeof data === 'string' || typeof data === 'boolean') return data;
  if (typeof data !== 'object' || data === null) return null;
  const copy = (item: TemplateValue): Value => {
    budget.items(1);
    return budget.nested(() => valueOf(item, budget));
  };
  return Array.isArray(data) ? data.map(copy) : new Map(Object.entries(data).map(([key, item]) => [key, copy(item)]));
}

/** As Java's `toString` writes it. */
export function textOf(value: Value, budget: Budget): string {
  if (typeof value === 'number') return doubleText(value);
  if (typeof value !== 'object' || value === null) return String(value);
  return budget.nested(() => {
    const parts = Array.isArray(value)
      ? value.map((item) => textOf(item, budget))
      : [...value].map(([key, item]) => joined([textOf(key, budget), textOf(item, budget)], '=', budget));
    const inner = joined(parts, ', ', budget);
    return Array.isArray(value) ? `[${inner}]` : `{${inner}}`;
  });
}

export function joined(parts: string[], separator: string, budget: Budget): string {
  budget.step(parts.length);
  budget.text(parts.reduce((length, part) => length + part.length, separator.length * Math.max(0, parts.length - 1)));
  return parts.join(separator);
}

function doubleText(value: number): string {
  const size = Math.abs(value);
  if (!Number.isFinite(value)) return String(value);
  if (size === 0 || (size >= 1e-3 && size < 1e7)) return Number.isInteger(value) ? value.toFixed(1) : String(value);
  return value
    .toExponential()
    .replace(/^(-?\d)e/, '$1.0e')
    .replace(/e\+?/, 'E');
}

/** As Java's `equals` decides it: values of different types differ. */
export function same(one: Value, other: Value, budget: Budget): boolean {
  if (typeof one === 'string') budget.scan(one.length);
  return budget.nested(() => {
    if (one === other) return true;
    if (Array.isArray(one) && Array.isArray(other)) {
      return one.length === other.length && one.every((item, index) => same(item, other[index] ?? null, budget));
    }
    if (!(one instanceof Map && other instanceof Map) || one.size !== other.size) return false;
    for (const [key, item] of one) {
      if (!other.has(keyOf(key, budget)) || !same(item, other.get(key) ?? null, budget)) return false;
    }
    return true;
  });
}

export function isNumber(value: Value): value is bigint | number {
  return typeof value === 'bigint' || typeof value === 'number';
}

/** V8 hashes only the length of a long string and the low bits of a bigint, so such keys could make a map slow. */
export function keyOf(key: Value, budget: Budget): Value {
  if (typeof key === 'string') budget.scan(key.length);
  const fits =
    typeof key === 'string' ? key.length <= LONGEST_KEY : typeof key !== 'bigint' || BigInt.asIntN(64, key) === key;
  if (fits) return key;
  throw new TemplateFault(`A map's key exceeds ${LONGEST_KEY} characters or 64 bits. Use a shorter key.`);
}
