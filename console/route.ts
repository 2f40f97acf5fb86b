/** Where the reader is. It is kept in the URL's fragment, so that one file serves every page below any prefix. */
import { Shared } from './shared.js';

export interface Route {
  section: string;
  id?: string;
  query: URLSearchParams;
}

export const route = new Shared(current());
addEventListener('hashchange', () => route.set(current()));

export const hrefs = {
  instance: (id: string): string => `#/instances/${encodeURIComponent(id)}`,
  operation: (id: string): string => `#/operations/${encodeURIComponent(id)}`,
};

/** Changes a filter of the present page, without a step in the browser's history. An empty value removes it. */
export function setFilter(name: string, value: string): void {
  const query = new URLSearchParams(route.value.query);
  if (value === '') query.delete(name);
  else query.set(name, value);
  history.replaceState(null, '', `#/${route.value.section}${query.size > 0 ? `?${query.toString()}` : ''}`);
  route.set(current());
}

function current(): Route {
  const [, section = '', id = '', search = ''] = /^#\/([^/?]*)\/?([^?]*)\??(.*)$/.exec(location.hash) ?? [];
  // Unlike decodeURIComponent, this passes a broken escape on.
  const decoded = new URLSearchParams(`id=${id}`).get('id') ?? '';
  return { section: section || 'instances', id: decoded || undefined, query: new URLSearchParams(search) };
}
