/** Both syntaxes of a filter: SOL013's `filter=(op,a/b,v);…`, and the `a.b.op=v&…` of SOL003 2.4.1. */
import { badQuery, KEYS, OPERATORS, type Condition, type Operator } from '../../schemas/attributes.js';

const MAX_CONDITIONS = 32;
const MAX_STEPS = 12;
const VALUE = /'(?:[^']|'')*'|[^,)']+/g;
const EXPRESSION = new RegExp(`\\(([^,()]*),([^,)]+)((?:,(?:${VALUE.source}))+)\\)(?:;|$)`, 'gy');
const ESCAPES: Record<string, string> = { '~0': '~', '~1': '/', '~a': ',', '~b': '@' };

export function conditionsOf(parameters: [name: string, value: string][]): Condition[] {
  const conditions = parameters.flatMap(([name, value]) =>
    name === 'filter' ? fromFilter(value) : fromParameter(name, value),
  );
  if (conditions.length <= MAX_CONDITIONS) return conditions;
  throw badQuery(`A filter may have ${MAX_CONDITIONS} expressions. Give several values in one, with "in".`);
}

function fromFilter(filter: string): Condition[] {
  const expressions = [...filter.matchAll(EXPRESSION)];
  if (filter === '' || expressions.map(([text]) => text).join('') !== filter) {
    const cure =
      "Write (op,attribute,value);(…), and put a value that holds , ) or ' in single quotes, with ' doubled.";
    throw badQuery(`filter cannot be read. ${cure}`);
  }
  return expressions.map(([, operator = '', attribute = '', values = '']) => {
    if (!isOperator(operator)) {
      throw badQuery(
        `filter has the unknown operator "${operator.slice(0, 20)}". Use one of: ${OPERATORS.join(', ')}.`,
      );
    }
    const unquoted = (value: string): string =>
      value.startsWith("'") ? value.slice(1, -1).replaceAll("''", "'") : value;
    return { operator, path: pathOf(attribute, '/'), values: (values.match(VALUE) ?? []).map(unquoted) };
  });
}

/** Cisco puts each value in double quotes, within which a comma is text. */
function fromParameter(name: string, text: string): Condition {
  const path = pathOf(name, name.includes('/') ? '/' : '.');
  const last = path.at(-1) ?? '';
  const values = /^"[^"]*"(,"[^"]*")*$/.test(text) ? text.slice(1, -1).split('","') : text.split(',');
  return path.length > 1 && isOperator(last)
    ? { operator: last, path: path.slice(0, -1), values }
    : { operator: 'eq', path, values };
}

export function pathOf(text: string, separator: string): string[] {
  const names = text.split(separator);
  if (text.includes('\0') || names.length > MAX_STEPS) {
    throw badQuery(`An attribute's path may have ${MAX_STEPS} names, and no NUL. Correct it.`);
  }
  return names.map((name) => (name === '@key' ? KEYS : name.replace(/~[01ab]/g, (escape) => ESCAPES[escape] ?? '')));
}

function isOperator(text: string): text is Operator {
  return (OPERATORS as readonly string[]).includes(text);
}
