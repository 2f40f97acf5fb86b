import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Response } from 'express';
import type { Document } from 'mongodb';
import { attributesOf, badQuery } from '../schemas/attributes.js';
import { VIM_MEMBERS, withoutVim } from '../schemas/sol002.js';
import type { Stored } from '../store/documents.js';
import { list, positionOf, type Listing, type Position } from '../store/lists.js';
import { openTicket, ticketOf } from '../store/tickets.js';
import type { Api } from './context.js';
import type { Call, Endpoint } from './endpoint.js';
import { conditionsOf } from './query/conditions.js';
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

export interface ListOptions<T extends Stored> {
  summary: string;
  listing: Listing<T>;
  view: (document: T, call: Call, selector: Selector) => object | Promise<object>;
  /** A MongoDB query for what the caller may see. */
  scope?: (call: Call) => Document;
}

/** The GET of any collection, with its filter, selectors and paging (SOL013 5.2 to 5.4). */
export function listEndpoint<T extends Stored>({ store, settings }: Api, options: ListOptions<T>): Endpoint {
  const { summary, listing, view, scope } = options;
  const name = listing.collection.collectionName;
  return {
    summary,
    queried: true,
    reply: { status: 200, schema: listing.schema, array: true },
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
      const conditions = conditionsOf([...query].filter(([parameter]) => !SELECTORS.includes(parameter)));
      const hidden = conditions
        .flatMap(({ path }) => path)
        .find((step) => call.root.sol002 && VIM_MEMBERS.includes(step));
      if (hidden) throw badQuery(`SOL002 has no ${hidden}. Filter by another attribute.`);
      const allFields = settings['attribute.selector.default.all_fields'];
      const selector = Selector.read(query, attributesOf(listing.schema), listing.excludedByDefault ?? [], allFields);

      const size = settings['paging.size'];
      const extent = { conditions, scope: scope?.(call), after: marker?.after, limit: size && size + 1 };
      const found = list(store, listing, extent);
      const page: T[] = [];
      if (size > 0) for await (const document of found) page.push(document);
      const last = page.length > size && page[size - 1];
      if (last) {
        const next = ticketOf<Marker>(store, 'marker', { list: name, query: text, after: positionOf(listing, last) });
        response.set('Link', `<${call.root.base}${url.pathname}?${MARKER}=${next}>; rel="next"`);
      }
      await sendList(response, size > 0 ? page.slice(0, size) : found, async (document) => {
        const shown = selector.apply(await view(document, call, selector));
        return call.root.sol002 ? withoutVim(shown) : shown;
      });
    },
  };
}

/** Streams a JSON array. Nothing is sent before the first part is ready, so a failure to read still gets its status. */
export async function sendList<T>(
  response: Response,
  documents: AsyncIterable<T> | Iterable<T>,
  view: (document: T) => object | Promise<object>,
): Promise<void> {
  async function* chunks(): AsyncGenerator<string> {
    let [chunk, separator] = ['[', ''];
    for await (const document of documents) {
      chunk += separator + JSON.stringify(await view(document));
      separator = ',';
      if (chunk.length < CHUNK_LENGTH) continue;
      yield chunk;
      chunk = '';
    }
    yield `${chunk}]`;
  }
  const rest = chunks();
  const first = await rest.next();
  response.type('json').write(first.value);
  await pipeline(Readable.from(rest, { highWaterMark: 1 }), response);
}
