import type { Budget } from './budget.js';
import { TemplateFault } from './fault.js';
import { keyOf, type Value } from './values.js';

/** `$owner.name`. Outside a map the only property is `empty`, which stands for Java's `isEmpty()`. */
export function propertyOf(owner: Value, name: string, budget: Budget): Value {
  if (owner instanceof Map) return owner.get(keyOf(name, budget)) ?? null;
  return name === 'empty' && (typeof owner === 'string' || Array.isArray(owner)) ? owner.length === 0 : null;
}

/** `$owner[index]`. */
export function itemOf(owner: Value, index: Value, budget: Budget): Value {
  if (owner instanceof Map) return owner.get(keyOf(index, budget)) ?? null;
  return Array.isArray(owner) && typeof index === 'bigint' ? (owner[positionIn(owner, index)] ?? null) : null;
}

/** `#set($owner[index] = value)`. As in Velocity, it does nothing where there is nothing to set. */
export function setItem(owner: Value, index: Value, value: Value, budget: Budget): void {
  budget.items(2);
  if (owner instanceof Map) owner.set(keyOf(index, budget), value);
  else if (Array.isArray(owner) && typeof index === 'bigint') owner[positionIn(owner, index)] = value;
}

/** A negative index counts from the end. */
function positionIn(list: Value[], index: bigint): number {
  const position = Number(index) + (index < 0 ? list.length : 0);
  if (position >= 0 && position < list.length) return position;
  throw new TemplateFault(`The index is outside a list of ${list.length}. Check it against size() first.`);
}
