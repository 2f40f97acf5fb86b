import { z } from 'zod';
import { listOf, Problem } from './errors.js';

/** A member of a representation, as far as filters and selectors need to know it. */
export interface Attribute {
  /** Of each item, if it is an array. Nothing is known of what a `free` one holds. */
  type: 'string' | 'number' | 'boolean' | 'date' | 'object' | 'free';
  array: boolean;
  optional: boolean;
  members: Map<string, Attribute>;
}

export const OPERATORS = ['eq', 'neq', 'in', 'nin', 'gt', 'gte', 'lt', 'lte', 'cont', 'ncont'] as const;
export type Operator = (typeof OPERATORS)[number];

/** Stands in a path for the keys of a map. No name can be this, as a name holds no NUL. */
export const KEYS = '\0key';

/** One expression of a filter (SOL013 5.2.2). */
export interface Condition {
  path: string[];
  operator: Operator;
  values: string[];
}

type Json = z.core.JSONSchema.JSONSchema;

const known = new WeakMap<z.ZodType, Attribute>();

export function attributesOf(schema: z.ZodType): Attribute {
  const found = known.get(schema);
  if (found) return found;
  const json = z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' });
  const read = (given: Json, optional: boolean): Attribute => {
    const node = (given.$ref && json.$defs?.[given.$ref.replace('#/$defs/', '')]) || given;
    if (node.type === 'array') return { ...read((node.items ?? {}) as Json, optional), array: true };
    const members = Object.entries(node.properties ?? {}).map(
      ([name, member]) => [name, read(member as Json, !node.required?.includes(name))] as const,
    );
    return { type: typeOf(node), array: false, optional, members: new Map(members) };
  };
  const attribute = read(json, false);
  known.set(schema, attribute);
  return attribute;
}

function typeOf({ type, format, properties }: Json): Attribute['type'] {
  if (type === 'string') return format === 'date-time' ? 'date' : 'string';
  if (type === 'integer' || type === 'number') return 'number';
  if (type === 'boolean') return type;
  return properties ? 'object' : 'free';
}

/** The attribute at each step of a path, up to the first that is free-form. `parameter` is for the message. */
export function follow(root: Attribute, path: string[], parameter: string): Attribute[] {
  const steps: Attribute[] = [];
  for (const [index, name] of path.entries()) {
    const parent = steps.at(-1) ?? root;
    if (parent.type === 'free') break;
    const member = parent.members.get(name);
    if (!member) {
      const within = index > 0 ? path.slice(0, index).join('/') : 'this resource';
      const cure =
        parent.members.size > 0 ? `Use one of: ${listOf(parent.members.keys(), 40)}.` : 'End the path there.';
      throw badQuery(`${parameter} names "${shown(name)}", which is no attribute of ${within}. ${cure}`);
    }
    steps.push(member);
  }
  return steps;
}

export function shown(name: string): string {
  return name === KEYS ? '@key' : name.slice(0, 100);
}

export function badQuery(message: string): Problem {
  return new Problem('MalformedRequest', message);
}
