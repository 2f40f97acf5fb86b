import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Request, Response } from 'express';
import { Problem } from '../schemas/errors.js';
import type { Condition } from '../store/lists.js';

export interface ListQuery {
  conditions: Condition[];
  allFields: boolean;
}

const VALUE = /'(?:[^']|'')*'|[^,)']+/g;
const EXPRESSION = new RegExp(`\\((eq|neq|in|nin),([^,)]+)((?:,(?:${VALUE.source}))+)\\)(?:;|$)`, 'gy');

/** Reads `all_fields`, `exclude_default`, `filter=(op,attribute,values);…` and `attribute=values` (SOL013 5.2, 5.3). */
export function listQuery(request: Request, allFieldsByDefault = false): ListQuery {
  const query = new URL(request.originalUrl, 'http://host').searchParams;
  const conditions = [...query].flatMap(([name, value]): Condition[] => {
    if (name === 'all_fields' || name === 'exclude_default') return [];
    return name === 'filter' ? parseFilter(value) : [{ attribute: name, values: value.split(','), negated: false }];
  });
  if (query.has('all_fields') && query.has('exclude_default')) {
    throw new Problem('MalformedRequest', 'all_fields and exclude_default contradict each other. Give one.');
  }
  return { conditions, allFields: query.has('all_fields') || (allFieldsByDefault && !query.has('exclude_default')) };
}

function parseFilter(filter: string): Condition[] {
  const expressions = [...filter.matchAll(EXPRESSION)];
  if (filter === '' || expressions.map(([text]) => text).join('') !== filter) {
    throw new Problem(
      'MalformedRequest',
      'filter cannot be read. Write (op,attribute,value);(…), where op is eq, neq, in or nin.',
    );
  }
  return expressions.map(([, operator = '', attribute = '', values = '']) => ({
    attribute,
    negated: operator.startsWith('n'),
    values: (values.match(VALUE) ?? []).map((value) =>
      value.startsWith("'") ? value.slice(1, -1).replaceAll("''", "'") : value,
    ),
  }));
}

/** Streams a JSON array. Nothing is sent before the first entry is ready, so a failure to read still gets its status. */
export async function sendList<T>(
  response: Response,
  documents: AsyncIterable<T>,
  view: (document: T) => object | Promise<object>,
): Promise<void> {
  async function* pieces(): AsyncGenerator<string> {
    let before = '[';
    for await (const document of documents) {
      yield before + JSON.stringify(await view(document));
      before = ',';
    }
    yield before === '[' ? '[]' : ']';
  }
  const rest = pieces();
  const first = await rest.next();
  response.type('json').write(first.value);
  await pipeline(Readable.from(rest), response);
}
