import type { RequestHandler } from 'express';
import { Problem } from '../schemas/errors.js';
import type { Settings } from '../schemas/settings.js';

/** Bounds the requests that this process has in hand. It comes after the login, so that strangers cannot use them up. */
export function limitRequests(settings: Settings): RequestHandler {
  const limit = settings['server.maxRequests'];
  let open = 0;
  return (_request, response, next) => {
    if (open >= limit) {
      const cure = 'Send this one again later, or raise server.maxRequests.';
      throw new Problem('Unavailable', `The server has as many requests in hand as it may: ${limit}. ${cure}`, {
        retryAfterSeconds: 1,
      });
    }
    // The caller has gone during the login, and no further `close` would give its place back.
    if (response.closed) return;
    open++;
    response.once('close', () => open--);
    next();
  };
}
