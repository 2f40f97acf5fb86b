/** The Java methods that a template may call. These tables are all that it can reach. */
import { listOf } from '../../../schemas/errors.js';
import type { Budget } from './budget.js';
import { TemplateFault } from './fault.js';
import { safePattern } from './patterns.js';
import { joined, keyOf, same, textOf, type Value } from './values.js';

/** The arguments of one call. Each reader refuses a value of the wrong type. */
class Call {
  constructor(
    private readonly name: string,
    readonly args: Value[],
    readonly budget: Budget,
  ) {}

  value(index: number): Value {
    return this.args[index] ?? null;
  }

  key(): Value {
    return keyOf(this.value(0), this.budget);
  }

  text(index: number): string {
    const value = this.value(index);
    if (typeof value !== 'string') return this.refuse(index, 'a string');
    this.budget.scan(value.length);
    return value;
  }

  /** The first argument, as something to look for in `text`. */
  sought(text: string): string {
    this.budget.search(text, this.text(0));
    return this.text(0);
  }

  pattern(text: string, flags?: string): RegExp {
    return safePattern(this.text(0), text, this.budget, flags);
  }

  integer(index: number, min = -Infinity, max = Infinity): number {
    const value = this.value(index);
    if (typeof value !== 'bigint') return this.refuse(index, 'a whole number');
    return value >= min && value <= max ? Number(value) : this.refuse(index, 'a position within the string or list');
  }

  list(index: number): Value[] {
    const value = this.value(index);
    return Array.isArray(value) ? this.made([...value]) : this.refuse(index, 'a list');
  }

  made(items: Value[]): Value[] {
    this.budget.items(items.length);
    return items;
  }

  refuse(index: number, what: string): never {
    throw new TemplateFault(
      `Argument ${index + 1} of ${this.name}() is not ${what}. Check it with #if before the call.`,
    );
  }
}

/** By name and number of arguments, as in `substring/2`. */
type Methods<T> = Record<string, (self: T, call: Call) => Value>;

const ANY: Methods<Value> = {
  'toString/0': (self, { budget }) => textOf(self, budget),
  'equals/1': (self, call) => same(self, call.value(0), call.budget),
};

const STRING: Methods<string> = {
  'length/0': (self) => BigInt(self.length),
  'isEmpty/0': (self) => self === '',
  'trim/0': (self) => self.trim(),
  'toLowerCase/0': (self) => self.toLowerCase(),
  'toUpperCase/0': (self) => self.toUpperCase(),
  'charAt/1': (self, call) => self.charAt(call.integer(0, 0, self.length - 1)),
  'substring/1': (self, call) => self.slice(call.integer(0, 0, self.length)),
  'substring/2': (self, call) => self.slice(call.integer(0, 0), call.integer(1, call.integer(0), self.length)),
  'concat/1': (self, call) => self + call.text(0),
  'contains/1': (self, call) => self.includes(call.sought(self)),
  'startsWith/1': (self, call) => self.startsWith(call.text(0)),
  'endsWith/1': (self, call) => self.endsWith(call.text(0)),
  'indexOf/1': (self, call) => BigInt(self.indexOf(call.sought(self))),
  'indexOf/2': (self, call) => BigInt(self.indexOf(call.sought(self), call.integer(1))),
  'lastIndexOf/1': (self, call) => BigInt(self.lastIndexOf(call.sought(self))),
  'equalsIgnoreCase/1': (self, call) => call.value(0) !== null && self.toLowerCase() === call.text(0).toLowerCase(),
  'replace/2': (self, call) => replaced(self, call.sought(self), call),
  'replaceAll/2': (self, call) => replaced(self, call.pattern(self), call),
  'replaceFirst/2': (self, call) => self.replace(call.pattern(self, ''), () => call.text(1)),
  'matches/1': (self, call) => call.pattern(self, 'y').exec(self)?.[0] === self,
  'split/1': (self, call) => {
    const parts = call.made(self.split(call.pattern(self)));
    // Java drops empty strings at the end.
    return self === '' ? [''] : parts.slice(0, parts.findLastIndex((part) => part !== '') + 1);
  },
};

const LIST: Methods<Value[]> = {
  'size/0': (self) => BigInt(self.length),
  'isEmpty/0': (self) => self.length === 0,
  'get/1': (self, call) => self[call.integer(0, 0, self.length - 1)] ?? null,
  'contains/1': (self, call) => indexIn(self, call) >= 0,
  'indexOf/1': (self, call) => BigInt(indexIn(self, call)),
  'subList/2': (self, call) => call.made(self.slice(call.integer(0, 0), call.integer(1, call.integer(0), self.length))),
  'add/1': (self, call) => self.push(...call.made([call.value(0)])) > 0,
  'addAll/1': (self, call) => {
    const items = call.list(0);
    for (const item of items) self.push(item);
    return items.length > 0;
  },
  'set/2': (self, call) => self.splice(call.integer(0, 0, self.length - 1), 1, call.value(1))[0] ?? null,
  'remove/1': (self, call) => {
    call.budget.scan(self.length);
    if (typeof call.value(0) === 'bigint') return self.splice(call.integer(0, 0, self.length - 1), 1)[0] ?? null;
    const index = indexIn(self, call);
    return index >= 0 && self.splice(index, 1).length > 0;
  },
};

const MAP: Methods<Map<Value, Value>> = {
  'size/0': (self) => BigInt(self.size),
  'isEmpty/0': (self) => self.size === 0,
  'get/1': (self, call) => self.get(call.key()) ?? null,
  'getOrDefault/2': (self, call) => self.get(call.key()) ?? call.value(1),
  'containsKey/1': (self, call) => self.has(call.key()),
  'containsValue/1': (self, call) => indexIn(call.made([...self.values()]), call) >= 0,
  'keySet/0': (self, call) => call.made([...self.keys()]),
  'values/0': (self, call) => call.made([...self.values()]),
  'entrySet/0': (self, call) => {
    call.budget.items(4 * self.size);
    return [...self].map(([key, value]) => new Map<Value, Value>().set('key', key).set('value', value));
  },
  'getKey/0': (self) => self.get('key') ?? null,
  'getValue/0': (self) => self.get('value') ?? null,
  'put/2': (self, call) => {
    const before = self.get(call.key()) ?? null;
    call.budget.items(2);
    self.set(call.key(), call.value(1));
    return before;
  },
  'remove/1': (self, call) => {
    const before = self.get(call.key()) ?? null;
    self.delete(call.key());
    return before;
  },
};

/** Templates reach Java's static `Integer.parseInt` through any integer, having no other way to read a number. */
const INTEGER: Methods<bigint> = {
  'parseInt/1': (_, call) => (/^[+-]?\d{1,18}$/.test(call.text(0)) ? BigInt(call.text(0)) : call.refuse(0, 'digits')),
  'toHexString/1': (_, call) => (call.integer(0) >>> 0).toString(16),
  'intValue/0': (self) => self,
};

const DOUBLE: Methods<number> = {
  'intValue/0': (self) => BigInt(Math.trunc(Math.max(-(2 ** 31), Math.min(2 ** 31 - 1, self || 0)))),
};

export function callMethod(self: Value, name: string, args: Value[], budget: Budget): Value {
  const call = new Call(name, args, budget);
  const using = <T extends Value>(methods: Methods<T>, target: T, type: string): Value => {
    // No member of Object.prototype has a slash in its name.
    const method = methods[`${name}/${args.length}`] ?? ANY[`${name}/${args.length}`];
    if (method) return method(target, call);
    const names = new Set(Object.keys({ ...methods, ...ANY }).map((key) => key.slice(0, -2)));
    const cause = `A ${type} has no method ${name.slice(0, 60)}() with ${args.length} argument(s).`;
    throw new TemplateFault(`${cause} Use one of: ${listOf(names, 30)}.`);
  };
  if (typeof self === 'string') {
    if (name !== 'length') budget.scan(self.length);
    const result = using(STRING, self, 'string');
    if (typeof result === 'string') budget.text(result.length);
    return result;
  }
  if (Array.isArray(self)) return using(LIST, self, 'list');
  if (self instanceof Map) return using(MAP, self, 'map');
  if (typeof self === 'bigint') return using(INTEGER, self, 'whole number');
  return typeof self === 'number' ? using(DOUBLE, self, 'fraction') : using({}, self, 'boolean');
}

function indexIn(items: Value[], call: Call): number {
  return items.findIndex((item) => same(item, call.value(0), call.budget));
}

/** The replacement is plain text: `$1` and `$&` mean nothing in it. */
function replaced(text: string, sought: string | RegExp, call: Call): string {
  const replacement = call.text(1);
  const kept: string[] = [];
  let from = 0;
  text.replaceAll(sought, (found: string, index: number) => {
    call.budget.step();
    kept.push(text.slice(from, index));
    from = index + found.length;
    return '';
  });
  return joined([...kept, text.slice(from)], replacement, call.budget);
}
