import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Response } from 'express';
import type { Document } from 'mongodb';
import type { z } from 'zod';
import { attributesOf, badQuery } from '../schemas/attributes.js';
import { VIM_MEMBERS, withoutVim } from '../schemas/sol002.js';
import type { Stored } from '../store/documents.js';
import { list, positionOf, type Listing, type Position } from '../store/lists.js';
import { openTicket, ticketOf } from '../store/tickets.js';
import type { Api } from './context.js';
import type { Call, Endpoint } from './endpoint.js';
import { conditionsOf } from './query/conditions.js';
import { PAGING, pagingOf } from './query/paging.js';
import { Selector, SELECTORS } from './query/selector.js';

const MARKER = 'nextpage_opaque_marker';
const MAX_QUERY_LENGTH = 4096;
const CHUNK_LENGTH = 65_536;

/** It holds the whole query, since some clients drop the flags of the link that they follow. */
interface Marker {
  list: string;
  query: string;
  after: Position;
}

interface ListOptions<T extends Stored> {
  summary: string;
  listing: Listing<T>;
  view: (document: T, call: Call, selector: Selector) => object | Promise<object>;
  /** The stored fields that `view` needs, where those are far fewer than all. */
  fields?: (selector: Selector) => string[] | undefined;
  /** A MongoDB query for what the caller may see. */
  scope?: (call: Call) => Document;
  /** Query parameters of this list's own, by name. */
  narrowings?: Record<string, Narrowing>;
  /** Members that are worked out for a page at a time. The list then always has pages. No filter can name them. */
  additions?: { reply: z.ZodType; of: (page: T[]) => Promise<(document: T) => object> };
}

interface Narrowing {
  description: string;
  /** The MongoDB query that the parameter's value stands for. */
  query: (value: string) => Document | Promise<Document>;
}

export interface ListEndpoint extends Endpoint {
  narrowings: Record<string, Narrowing>;
}

/** The GET of any collection, with its filter, selectors and paging (SOL013 5.2 to 5.4). */
export function listEndpoint<T extends Stored>({ store, settings }: Api, options: ListOptions<T>): ListEndpoint {
  const { summary, listing, view, fields, scope, narrowings = {}, additions } = options;
  const name = listing.collection.collectionName;
  const reserved = [...SELECTORS, ...PAGING, ...Object.keys(narrowings)];
  return {
    ...{ summary, narrowings, queried: true },
    reply: { status: 200, schema: additions?.reply ?? listing.schema, array: true },
    async handle(call, response) {
      const url = new URL(call.request.originalUrl, 'http://host');
      const sent = url.searchParams.get(MARKER);
      const marker = sent === null ? undefined : openTicket<Marker>(store, 'marker', sent);
      if (sent !== null && marker?.list !== name)
        throw badQuery(`${MARKER} is not one of this list's. Start again from the first page.`);
      const text = marker?.query ?? url.search;
      if (text.length > MAX_QUERY_LENGTH)
        throw badQuery(`A query may be ${MAX_QUERY_LENGTH} characters long. Split it into several.`);

      const query = new URLSearchParams(text);
      const conditions = conditionsOf([...query].filter(([parameter]) => !reserved.includes(parameter)));
      const hidden = conditions
        .flatMap(({ path }) => path)
        .find((step) => call.root.sol002 && VIM_MEMBERS.includes(step));
      if (hidden) throw badQuery(`SOL002 has no ${hidden}. Filter by another attribute.`);
      const allFields = settings['attribute.selector.default.all_fields'];
      const selector = Selector.read(query, attributesOf(listing.schema), listing.excludedByDefault ?? [], allFields);
      const { size, reversed } = pagingOf(query, settings['paging.size'], additions !== undefined);
      const scopes = [scope?.(call) ?? {}];
      for (const [parameter, narrowing] of Object.entries(narrowings)) {
        const value = query.get(parameter);
        if (value !== null) scopes.push(await narrowing.query(value));
      }

      const extent = { conditions, scope: { $and: scopes }, after: marker?.after, limit: size && size + 1, reversed };
      const found = list(store, listing, { ...extent, fields: fields?.(selector) });
      const page: T[] = [];
      if (size > 0) for await (const batch of found) page.push(...batch);
      const last = page.splice(size).length > 0 && page.at(-1);
      if (last) {
        const next = ticketOf<Marker>(store, 'marker', { list: name, query: text, after: positionOf(listing, last) });
        response.set('Link', `<${call.root.base}${url.pathname}?${MARKER}=${next}>; rel="next"`);
      }
      const added = await additions?.of(page);
      const finish = (document: T, whole: object): object => {
        const shown = added ? { ...selector.apply(whole), ...added(document) } : selector.apply(whole);
        return call.root.sol002 ? withoutVim(shown) : shown;
      };
      await sendList(response, size > 0 ? [page] : found, (document) => {
        const whole = view(document, call, selector);
        return whole instanceof Promise ? whole.then((one: object) => finish(document, one)) : finish(document, whole);
      });
    },
  };
}

/** Streams a JSON array. Nothing is sent before the first part is ready, so a failure to read still gets its status. */
async function sendList<T>(
  response: Response,
  batches: AsyncIterable<T[]> | T[][],
  view: (document: T) => object | Promise<object>,
): Promise<void> {
  async function* chunks(): AsyncGenerator<string> {
    let [chunk, separator] = ['[', ''];
    for await (const batch of batches) {
      for (const document of batch) {
        // To await each would cost a long list more than its views do.
        const shown = view(document);
        chunk += separator + JSON.stringify(shown instanceof Promise ? await shown : shown);
        separator = ',';
        if (chunk.length < CHUNK_LENGTH) continue;
        yield chunk;
        chunk = '';
      }
    }
    yield `${chunk}]`;
  }
  const rest = chunks();
  const first = await rest.next();
  response.type('json').write(first.value);
  await pipeline(Readable.from(rest, { highWaterMark: 1 }), response);
}
