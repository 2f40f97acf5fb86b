import type { Collection, Filter, Sort } from 'mongodb';
import { listOf, Problem } from '../schemas/errors.js';
import { readable, type Stored } from './documents.js';

export interface Condition {
  attribute: string;
  values: string[];
  negated: boolean;
}

/** The documents that meet all conditions, one by one. `paths` says where each attribute that may be named is stored. */
export function list<T extends Stored>(
  collection: Collection<T>,
  paths: Record<string, string>,
  conditions: Condition[],
  sort?: Sort,
): AsyncIterable<T> {
  const clauses = conditions.map(({ attribute, values, negated }) => {
    const path = Object.hasOwn(paths, attribute) ? paths[attribute] : undefined;
    if (path !== undefined) return { [path]: negated ? { $exists: true, $nin: values } : { $in: values } };
    throw new Problem(
      'MalformedRequest',
      `This list cannot be filtered by "${attribute}". Use one of: ${listOf(Object.keys(paths))}.`,
    );
  });
  const filter = (clauses.length > 0 ? { $and: clauses } : {}) as Filter<T>;
  return collection.find(filter, { sort }).map((document) => readable(document as T));
}

/** For attributes that are stored under their own names, below `prefix`. */
export function pathsOf(attributes: string[], prefix = ''): Record<string, string> {
  return { id: '_id', ...Object.fromEntries(attributes.map((attribute) => [attribute, prefix + attribute])) };
}
