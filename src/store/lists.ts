import type { AbstractCursor, Collection, Document } from 'mongodb';
import type { z } from 'zod';
import { attributesOf, badQuery, type Condition } from '../schemas/attributes.js';
import { readable, type Stored } from './documents.js';
import { compileFilter } from './filter.js';
import type { Store } from './store.js';

/** How the representations in a list relate to the stored documents. An attribute is stored under its own name. */
export interface Listing<T extends Stored> {
  collection: Collection<T>;
  schema: z.ZodType;
  /** The date that orders the list, ahead of the id. Without it, the id alone does. */
  orderBy?: keyof T & string;
  /** The attributes that are stored elsewhere, with their fields. `id` need not be named. */
  stored?: Record<string, string>;
  /** The attributes that are not stored, with the stages that add them. */
  derived?: Record<string, Document[]>;
  /** An attribute that is in another collection, under the same id and with the same `orderBy`. */
  joined?: { attribute: string; collection: string };
  /** Fields that no representation shows, and so are not read. */
  unread?: string[];
  /** What a list leaves out unless it is asked for (SOL013 5.3.2). */
  excludedByDefault?: string[];
}

/** A document's place in its list: the milliseconds of its `orderBy`, and its id. */
export type Position = [number | null, string];

export interface Extent {
  conditions: Condition[];
  /** A MongoDB query for what the caller may see. */
  scope?: Document;
  after?: Position;
  limit?: number;
  /** Against the list's order. */
  reversed?: boolean;
  /** The only fields to read, beside those that the list itself needs. */
  fields?: string[];
}

const NOT_STORED = ['_links', 'workflowUrl'];

/** The documents that meet all conditions, in order and a batch at a time. */
export function list<T extends Stored>({ db }: Store, listing: Listing<T>, extent: Extent): AsyncIterable<T[]> {
  const { collection, schema, orderBy, derived = {}, joined, unread = [] } = listing;
  const { conditions, scope = {}, after, limit, reversed = false, fields } = extent;
  const names = new Set(conditions.map(({ path: [name = ''] }) => name));
  const link = NOT_STORED.find((name) => names.has(name));
  if (link) throw badQuery(`A list cannot be filtered by ${link}. Filter by the id that the link holds.`);

  const matching = (where: (name: string) => boolean): Document => {
    const chosen = conditions.filter(({ path: [name = ''] }) => where(name));
    return { $match: compileFilter(attributesOf(schema), chosen, { id: '_id', ...listing.stored }) };
  };
  const isDerived = (name: string): boolean => Object.hasOwn(derived, name);
  const direction = reversed ? -1 : 1;
  const ordering = [
    { $match: after ? beyond(after, orderBy, reversed) : {} },
    { $sort: orderBy ? { [orderBy]: direction, _id: direction } : { _id: direction } },
  ];
  const own = [{ $match: scope }, matching((name) => !isDerived(name) && name !== joined?.attribute)];
  const read = fields && ['format', orderBy ?? '_id', ...fields];
  const rest = [
    ...[...names].filter(isDerived).flatMap((name) => derived[name] ?? []),
    matching(isDerived),
    ...(limit ? [{ $limit: limit }] : []),
    ...(read ? [{ $project: Object.fromEntries(read.map((field) => [field, 1])) }] : []),
    ...(!read && unread.length > 0 ? [{ $unset: unread }] : []),
  ];
  const options = { allowDiskUse: true, batchSize: 500 };
  if (!joined || !names.has(joined.attribute))
    return batchesOf(collection.aggregate<T>([...own, ...ordering, ...rest], options));

  // Ordered before the join, so that a page joins no more documents than it needs.
  const join = [
    matching((name) => name === joined.attribute),
    ...ordering,
    { $project: { _id: 1 } },
    { $lookup: { from: collection.collectionName, localField: '_id', foreignField: '_id', as: 'owner' } },
    { $unwind: '$owner' },
    { $replaceWith: '$owner' },
  ];
  return batchesOf(db.collection(joined.collection).aggregate<T>([...join, ...own, ...rest], options));
}

/** MongoDB works on the next batch while the caller works on this one. */
async function* batchesOf<T extends Stored>(cursor: AbstractCursor<T>): AsyncGenerator<T[]> {
  let more = cursor.hasNext();
  try {
    while (await more) {
      const batch = cursor.readBufferedDocuments().map(readable);
      more = cursor.hasNext();
      // Until it is awaited, its failure would count as unhandled.
      more.catch(() => undefined);
      yield batch;
    }
  } finally {
    await more.catch(() => undefined);
    await cursor.close();
  }
}

export function positionOf<T extends Stored>({ orderBy }: Listing<T>, document: T): Position {
  return [orderBy ? (document[orderBy] as Date).getTime() : null, document._id];
}

function beyond([time, id]: Position, orderBy: string | undefined, reversed: boolean): Document {
  const [past, from] = reversed ? ['$lt', '$lte'] : ['$gt', '$gte'];
  if (orderBy === undefined || time === null) return { _id: { [past]: id } };
  const date = new Date(time);
  return { [orderBy]: { [from]: date }, $or: [{ [orderBy]: { [past]: date } }, { _id: { [past]: id } }] };
}
