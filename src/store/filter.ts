/**
 * Filters as MongoDB queries (SOL013 5.2.2). A value only ever appears as a literal, and a name of the caller's own only
 * as the argument of `$getField`, so neither can be taken for an operator, a path or a pattern.
 */
import type { Document } from 'mongodb';
import { badQuery, follow, KEYS, shown } from '../schemas/attributes.js';
import type { Attribute, Condition, Operator } from '../schemas/attributes.js';
import { listOf } from '../schemas/errors.js';

type Scalar = 'string' | 'number' | 'boolean' | 'date';

/** A condition whose path has been followed. `fields` are the stored names of its typed steps; `keys` is the rest. */
interface Clause extends Omit<Condition, 'path'> {
  steps: Attribute[];
  fields: string[];
  keys: string[];
}

const COMPARISONS: Partial<Record<Operator, string>> = { gt: '$gt', gte: '$gte', lt: '$lt', lte: '$lte' };
const DATE_TIME = /^\d{4}-\d\d-\d\d(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+ -]\d\d:\d\d))?$/i;
const EXAMPLES = {
  number: 'a number',
  boolean: 'true or false',
  date: 'a time such as 2030-01-31T12:00:00Z',
  string: 'text',
};

/** `stored` gives the field of each top-level attribute that is stored under another name. */
export function compileFilter(root: Attribute, conditions: Condition[], stored: Record<string, string>): Document {
  const clauses = conditions.map((condition) => clauseOf(root, condition, stored));
  // An index can serve only the plain form. Below an array that form is too wide, and `$expr` narrows it down.
  const plain = clauses.flatMap(plainForm);
  const exact = clauses.filter((clause) => plainForm(clause).length === 0 || clause.steps.some(({ array }) => array));
  const all = [...plain, ...(exact.length > 0 ? [{ $expr: holds(exact, '$$ROOT', 0) }] : [])];
  return all.length > 0 ? { $and: all } : {};
}

function clauseOf(root: Attribute, { path, operator, values }: Condition, stored: Record<string, string>): Clause {
  const steps = follow(root, path, 'The filter');
  const { type, members } = steps.at(-1) ?? root;
  const name = path.map(shown).join('/');
  const [first = '', ...fields] = path.slice(0, steps.length);
  const keys = path.slice(steps.length);
  if (type === 'object' || (type === 'free' && keys.length === 0)) {
    const cure = type === 'free' ? 'Add the key of a member, or @key.' : `Add one of: ${listOf(members.keys())}.`;
    throw badQuery(`The filter names ${name}, which is a structure. ${cure}`);
  }
  if (operator in COMPARISONS && values.length > 1)
    throw badQuery(`${operator} takes one value, and ${name} has several. Give one.`);
  if (type !== 'free') {
    if (operator.endsWith('cont') ? type !== 'string' : operator in COMPARISONS && type === 'boolean') {
      throw badQuery(`${operator} does not apply to ${name}, which is ${EXAMPLES[type]}. Use eq.`);
    }
    if (converted(values, type).length < values.length)
      throw badQuery(`The filter's value for ${name} is not ${EXAMPLES[type]}. Correct it.`);
  }
  return { operator, values, steps, keys, fields: [stored[first] ?? first, ...fields] };
}

/** Those of the values that can be read as that type. */
function converted(values: string[], type: Scalar): unknown[] {
  switch (type) {
    case 'string':
      return values;
    case 'number':
      return values.filter((value) => /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(value)).map(Number);
    case 'boolean':
      return values.filter((value) => value === 'true' || value === 'false').map((value) => value === 'true');
    case 'date':
      // A plus that was not percent-encoded arrives as a space.
      return values
        .filter((value) => DATE_TIME.test(value))
        .map((value) => new Date(value.replace(' ', '+')))
        .filter((date) => !Number.isNaN(date.getTime()));
  }
}

function plainForm({ steps, fields, operator, values }: Clause): Document[] {
  const type = steps.at(-1)?.type;
  if (type === undefined || type === 'free' || type === 'object' || operator.endsWith('cont')) return [];
  const [typed, comparison, path] = [converted(values, type), COMPARISONS[operator], fields.join('.')];
  if (comparison) return [{ [path]: { [comparison]: typed[0] } }];
  if (!operator.startsWith('n')) return [{ [path]: { $in: typed } }];
  return steps.some(({ array }) => array) ? [] : [{ [path]: { $nin: [...typed, null] } }];
}

/** Clauses that pass through the same array of structures must hold for the same item. */
function holds(clauses: Clause[], holder: string, depth: number): Document {
  const tests = [...new Set(clauses.map(({ fields }) => fields[depth]))].flatMap((field) => {
    const group = clauses.filter(({ fields }) => fields[depth] === field);
    const items = asArray(`${holder}.${field ?? ''}`);
    if (group[0]?.steps[depth]?.type === 'object')
      return any(items, `item${depth}`, holds(group, `$$item${depth}`, depth + 1));
    return group.map((clause) => any(clause.keys.reduce(descend, items), 'leaf', leafTest(clause, '$$leaf')));
  });
  return { $and: tests };
}

/** From the values at one level of free-form data to those at the next. */
function descend(values: Document, key: string): Document {
  const members =
    key === KEYS
      ? { $map: { input: { $objectToArray: '$$this' }, as: 'pair', in: '$$pair.k' } }
      : asArray({ $getField: { field: { $literal: key }, input: '$$this' } });
  const next = { $cond: [{ $eq: [{ $type: '$$this' }, 'object'] }, members, []] };
  return { $reduce: { input: values, initialValue: [], in: { $concatArrays: ['$$value', next] } } };
}

/** A value is compared as the type that it is stored in. */
function leafTest({ operator, values }: Clause, leaf: string): Document {
  const test = (type: Scalar): unknown => {
    const typed = converted(values, type).map(($literal) => ({ $literal }));
    const comparison = COMPARISONS[operator];
    if (comparison) return type !== 'boolean' && typed.length > 0 && { [comparison]: [leaf, typed[0]] };
    if (operator.endsWith('cont') && type !== 'string') return false;
    const found = operator.endsWith('cont')
      ? { $or: typed.map((part) => ({ $gte: [{ $indexOfCP: [leaf, part] }, 0] })) }
      : { $in: [leaf, typed] };
    return operator.startsWith('n') ? { $not: [found] } : found;
  };
  const is = (type: string): Document => ({ $eq: [{ $type: leaf }, type] });
  const branches = [
    { case: is('string'), then: test('string') },
    { case: { $isNumber: leaf }, then: test('number') },
    { case: is('bool'), then: test('boolean') },
    { case: is('date'), then: test('date') },
  ];
  return { $switch: { branches, default: false } };
}

function asArray(value: unknown): Document {
  return { $cond: [{ $isArray: [value] }, value, [value]] };
}

function any(input: Document, as: string, test: Document): Document {
  return { $anyElementTrue: [{ $map: { input, as, in: test } }] };
}
