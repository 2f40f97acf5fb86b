import { Refusal, type OpenCall } from './service.js';
import type { Row } from './store.js';

/** The page that `limit` and `marker` select. As in OpenStack, a full page has a next one, though that may be empty. */
export function pageOf<T extends Row>(call: OpenCall, rows: T[], defaultLimit = Infinity): { rows: T[]; next?: URL } {
  const query = call.url.searchParams;
  const wish = Number(query.get('limit') ?? defaultLimit);
  if (!(wish >= 0)) throw new Refusal(400, 'limit must be an integer of 0 or more');
  const limit = Math.min(wish || Infinity, call.cloud.settings.pageSize);

  const marker = query.get('marker');
  const start = marker === null ? 0 : rows.findIndex((row) => row.id === marker) + 1;
  if (marker !== null && start === 0) throw new Refusal(400, `marker [${marker}] not found`);
  const page = rows.slice(start, start + limit);
  const last = page[limit - 1];
  if (!last) return { rows: page };
  const next = new URL(call.url);
  next.searchParams.set('marker', last.id);
  return { rows: page, next };
}

/** A list as Nova, Neutron and Cinder give it. */
export function linkedPage<T extends Row>(call: OpenCall, key: string, all: T[], view: (row: T) => unknown): unknown {
  const { rows, next } = pageOf(call, all);
  return { [key]: rows.map(view), ...(next && { [`${key}_links`]: [{ rel: 'next', href: next.href }] }) };
}
