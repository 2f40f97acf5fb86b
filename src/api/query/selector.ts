/** Attribute selectors (SOL013 5.3). They leave out only what is optional, and a structure or an array. */
import { badQuery, follow, shown, type Attribute } from '../../schemas/attributes.js';
import { listOf } from '../../schemas/errors.js';
import { pathOf } from './conditions.js';

export const SELECTORS = ['all_fields', 'fields', 'exclude_fields', 'exclude-fields', 'exclude_default'];
const COMBINATIONS = ['', 'all_fields', 'fields', 'exclude_fields', 'exclude_default', 'exclude_default,fields'];

type Path = string[];

export class Selector {
  private constructor(private readonly dropped: Path[]) {}

  static read(query: URLSearchParams, root: Attribute, byDefault: string[], allFieldsByDefault: boolean): Selector {
    const given = new Set(SELECTORS.filter((name) => query.has(name)).map((name) => name.replace('-', '_')));
    if (!COMBINATIONS.includes([...given].sort().join())) {
      throw badQuery(`${[...given].join(' and ')} contradict each other. Give one, or exclude_default with fields.`);
    }
    const paths = (...names: string[]): Path[] =>
      names.flatMap((name) =>
        query.getAll(name).flatMap((all) => all.split(',').map((one) => selectable(root, one, name))),
      );
    if (given.has('exclude_fields')) return new Selector(paths('exclude_fields', 'exclude-fields'));
    if (given.has('all_fields') || (given.size === 0 && allFieldsByDefault)) return new Selector([]);
    const candidates = given.has('fields') && !given.has('exclude_default') ? choicesIn(root) : byDefault;
    return new Selector(allBut(root, candidates, paths('fields')));
  }

  /** Whether any of a top-level member is shown, so that a view need not work out one that is not. */
  wants(member: string): boolean {
    return !this.dropped.some((path) => path.length === 1 && path[0] === member);
  }

  apply(view: object): object {
    return this.dropped.reduce(without, view) as object;
  }
}

function selectable(root: Attribute, text: string, parameter: string): Path {
  const path = pathOf(text, '/');
  const steps = follow(root, path, parameter);
  const parent = steps.at(-2) ?? root;
  if (steps.length === path.length && choicesIn(parent).includes(path.at(-1) ?? '')) return path;
  const cause = `${parameter} names ${path.map(shown).join('/')}, which is not an optional structure or array.`;
  throw badQuery(`${cause} Use one of: ${listOf(choicesIn(parent))}.`);
}

function choicesIn({ members }: Attribute): string[] {
  const complex = ({ type, array }: Attribute): boolean => array || type === 'object' || type === 'free';
  return [...members].flatMap(([name, member]) => (member.optional && complex(member) ? name : []));
}

/** The candidates that are not kept. A member that is named only by paths into it keeps just those. */
function allBut({ members }: Attribute, candidates: string[], kept: Path[]): Path[] {
  return [...members].flatMap(([name, member]) => {
    const inner = kept.filter(([first]) => first === name).map((path) => path.slice(1));
    if (inner.length === 0) return candidates.includes(name) ? [[name]] : [];
    if (inner.some((path) => path.length === 0)) return [];
    return allBut(member, choicesIn(member), inner).map((path) => [name, ...path]);
  });
}

function without(value: unknown, path: Path): unknown {
  if (Array.isArray(value)) return value.map((item) => without(item, path));
  const [name = '', ...rest] = path;
  const member = (value as Record<string, unknown> | undefined)?.[name];
  if (member === undefined) return value;
  return { ...(value as object), [name]: rest.length > 0 ? without(member, rest) : undefined };
}
