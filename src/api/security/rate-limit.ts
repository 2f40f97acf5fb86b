import type { RequestHandler } from 'express';
import { Problem } from '../../schemas/errors.js';
import type { Settings } from '../../schemas/settings.js';
import { callerOf } from './access.js';
import { Buckets } from './buckets.js';

/** Limits each client's reads and writes, or each address's while there is no authentication. */
export function limitRate(settings: Settings): RequestHandler {
  const limitOf = (kind: 'read' | 'write'): { buckets: Buckets; text: string } | undefined => {
    const [burst, steady] = [settings[`rate.limit.capacity.${kind}`], settings[`rate.limit.perSecond.${kind}`]];
    const perSecond = steady ?? burst;
    if (perSecond === undefined) return undefined;
    const capacity = burst ?? Math.ceil(perSecond);
    const text = `A client may ${kind} ${capacity} times at once and ${perSecond} times a second (rate.limit.*.${kind}).`;
    return { buckets: new Buckets(capacity, perSecond), text };
  };
  const [reads, writes] = [limitOf('read'), limitOf('write')];
  return (request, _response, next) => {
    const { id, role } = callerOf(request);
    const limit = request.method === 'GET' || request.method === 'HEAD' ? reads : writes;
    // An agent that is held back would look like one that has died.
    const retryAfterSeconds = limit && role !== 'agent' ? limit.buckets.take(id ?? request.ip ?? '') : 0;
    if (limit && retryAfterSeconds > 0) {
      throw new Problem('TooManyRequests', `${limit.text} Wait as Retry-After says.`, { retryAfterSeconds });
    }
    next();
  };
}
