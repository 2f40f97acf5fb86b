/** What a client may ask of a list's pages, beyond SOL013. */
import { badQuery } from '../../schemas/attributes.js';

export const PAGING = ['page_size', 'newest_first'];
export const MAX_PAGE_SIZE = 1000;
const USUAL_PAGE_SIZE = 50;

/** A size of 0 stands for the whole list, in `configured` too. */
export function pagingOf(
  query: URLSearchParams,
  configured: number,
  alwaysPaged: boolean,
): { size: number; reversed: boolean } {
  const asked = query.get('page_size');
  if (asked !== null && !(/^[1-9]\d*$/.test(asked) && Number(asked) <= MAX_PAGE_SIZE))
    throw badQuery(`page_size is not a whole number from 1 to ${MAX_PAGE_SIZE}. Correct it, or leave it out.`);
  const wanted = asked === null ? (alwaysPaged ? USUAL_PAGE_SIZE : 0) : Number(asked);
  const size = wanted > 0 && configured > 0 ? Math.min(wanted, configured) : wanted || configured;
  return { size, reversed: query.has('newest_first') };
}
