import { randomUUID } from 'node:crypto';
import { expect } from 'chai';
import { MongoClient } from 'mongodb';
import { z } from 'zod';
import { conditionsOf } from '../../../src/api/query/conditions.js';
import { attributesOf } from '../../../src/schemas/attributes.js';
import { compileFilter } from '../../../src/store/filter.js';
import { sharedBackends } from '../../support/backends.js';

const SEED = Number(process.env.SEED ?? 1);
const TEXTS = ['a', 'ab', 'b', '', '$name', '.*', "it's", 'x,y)', '1', '2.5', 'true', 'é', '{"$ne":1}'];
const KEYS = ['k', 'a.b', '$where', 'a/b', '@key', '0'];
const DAYS = ['2030-01-01T00:00:00Z', '2030-01-02T00:00:00Z', '2030-01-03T01:00:00+01:00'];
const Part = z.object({
  name: z.string(),
  size: z.int().optional(),
  tags: z.array(z.string()),
  free: z.record(z.string(), z.unknown()),
});
const Thing = Part.extend({
  on: z.boolean().optional(),
  at: z.iso.datetime(),
  one: Part.optional(),
  many: z.array(Part.extend({ inner: z.array(Part) })),
});

/** An expression, with the type of its attribute. Past `free`, a name is a key, and `null` stands for all keys. */
interface Expression {
  path: (string | null)[];
  operator: string;
  values: string[];
}

function generator(seed: number) {
  let state = seed;
  const below = (bound: number) => Math.floor(((state = (state * 48_271) % 2_147_483_647) / 2_147_483_647) * bound);
  const pick = <T>(values: T[]) => values[below(values.length)]!;
  const some = <T>(make: () => T, most = 2) => Array.from({ length: below(most + 1) }, make);
  const maybe = <T>(make: () => T) => (below(4) > 0 ? make() : undefined);
  const scalar = () => pick<unknown>([pick(TEXTS), pick(TEXTS), pick([1, 2.5, -3]), below(2) === 0, null]);
  const map = (depth: number): object => Object.fromEntries(some(() => [pick(KEYS), free(depth)], 4));
  const free = (depth: number): unknown =>
    depth === 0 ? scalar() : pick([scalar, scalar, () => some(() => free(depth - 1)), () => map(depth - 1)])();
  const part = () => ({ name: pick(TEXTS), size: maybe(() => below(4)), tags: some(() => pick(TEXTS)), free: map(2) });
  const thing = () => ({
    ...part(),
    on: maybe(() => below(2) === 0),
    at: new Date(pick(DAYS)),
    one: maybe(part),
    many: some(() => ({ ...part(), inner: some(part) }), 3),
  });

  function expression(prefix: string[]): Expression {
    const leaf = pick(
      prefix.length > 0 ? ['name', 'size', 'tags', 'free'] : ['name', 'size', 'tags', 'free', 'on', 'at'],
    );
    const ordered = ['eq', 'neq', 'in', 'nin', 'gt', 'gte', 'lt', 'lte'];
    const operator = pick(
      leaf === 'on' ? ordered.slice(0, 4) : ['size', 'at'].includes(leaf) ? ordered : [...ordered, 'cont', 'ncont'],
    );
    const value = () => pick({ size: ['0', '1', '2'], on: ['true', 'false'], at: DAYS }[leaf] ?? TEXTS);
    const keys = leaf === 'free' ? pick([[pick(KEYS)], [pick(KEYS), pick(KEYS)], [null], [pick(KEYS), null]]) : [];
    return {
      path: [...prefix, leaf, ...keys],
      operator,
      values: [value(), ...(/^[gl]t/.test(operator) ? [] : some(value))],
    };
  }
  const PREFIXES = [[], [], ['one'], ['many'], ['many', 'inner']];
  const filter = () => {
    const prefix = pick(PREFIXES);
    return [expression(prefix), ...some(() => expression(pick([prefix, prefix, pick(PREFIXES)])), 1)];
  };
  return { thing, filter };
}

/** SOL013 5.2.2 in plain JavaScript. */
function matches(holder: any, expressions: Expression[]): boolean {
  return [...new Set(expressions.map(({ path }) => path[0]!))].every((name) => {
    const group = expressions
      .filter(({ path }) => path[0] === name)
      .map((one) => ({ ...one, path: one.path.slice(1) }));
    const items = [holder[name] ?? []].flat();
    if (['one', 'many', 'inner'].includes(name)) return items.some((item) => matches(item, group));
    return group.every((one) => one.path.reduce(below, items).some((value: unknown) => holds(value, one)));
  });
}

function below(values: any[], key: string | null): any[] {
  const maps = values.filter((value) => value?.constructor === Object);
  return maps.flatMap((map) => (key === null ? Object.keys(map) : [map[key]].flat()));
}

function holds(value: unknown, { operator, values }: Expression): boolean {
  if (operator.endsWith('cont'))
    return typeof value === 'string' && values.some((part) => value.includes(part)) === (operator === 'cont');
  const readers: Record<string, (text: string) => unknown> = {
    string: (text) => text,
    number: (text) => (text === '' ? NaN : Number(text)),
    boolean: (text) => ({ true: true, false: false })[text],
  };
  const read = value instanceof Date ? Date.parse : readers[typeof value];
  if (!read) return false;
  const [own, [first, ...rest]]: [any, any[]] = [
    value instanceof Date ? value.getTime() : value,
    values.map((text) => read(text)),
  ];
  const order: Record<string, boolean> = { gt: own > first, gte: own >= first, lt: own < first, lte: own <= first };
  if (operator in order) return typeof own !== 'boolean' && order[operator]!;
  return [first, ...rest].includes(own) !== operator.startsWith('n');
}

function textOf({ path, operator, values }: Expression): string {
  const names = path.map((name) => name?.replace('/', '~1').replace('@', '~b') ?? '@key');
  return `(${operator},${names.join('/')},${values.map((value) => `'${value.replaceAll("'", "''")}'`).join()})`;
}

describe('a filter in MongoDB', () => {
  it(`finds what a plain one in memory finds (SEED=${SEED})`, async function () {
    this.timeout(300_000);
    const client = new MongoClient((await sharedBackends()).mongoUri, { ignoreUndefined: true });
    const collection = client.db(`test-${randomUUID()}`).collection<any>('things');
    const random = generator(SEED);
    const things = Array.from({ length: 60 }, (_, _id) => ({ _id, ...random.thing() }));
    await collection.insertMany(things);

    let telling = 0;
    for (let round = 0; round < 500; round++) {
      const expressions = random.filter();
      const text = expressions.map(textOf).join(';');
      const query = compileFilter(attributesOf(Thing), conditionsOf([['filter', text]]), {});
      const found = await collection.find(query, { projection: { _id: 1 }, sort: { _id: 1 } }).toArray();
      const expected = things.filter((thing) => matches(thing, expressions));
      expect(
        found.map(({ _id }) => _id),
        text,
      ).to.deep.equal(expected.map(({ _id }) => _id));
      if (expected.length > 0 && expected.length < things.length) telling++;
    }
    expect(telling, 'filters that match some and not all').to.be.above(250);
    await client.close();
  });
});
