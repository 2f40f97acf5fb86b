import { Problem } from '../../../schemas/errors.js';
import type { Collection } from '../driver.js';

/** A kind that CSP does not have. Planning refuses it, so only its empty list is ever asked for. */
export function absent(what: string): Collection<unknown, never> {
  const none = (): Promise<never[]> => Promise.resolve([]);
  const refuse = (): Promise<never> =>
    Promise.reject(new Problem('VimError', `Cisco CSP has no ${what}. Take them out of the VNFD, or use another VIM.`));
  return { list: none, find: none, create: refuse, complete: refuse, delete: refuse };
}
