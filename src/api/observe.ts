/** Gives each request an id, a line in the log and a place in the metrics. */
import { randomUUID } from 'node:crypto';
import type { RequestHandler, Response } from 'express';
import { withLogIds, type LogIds } from '../schemas/log-context.js';
import type { Api } from './context.js';

const REQUEST_ID = /^[\w.:-]{1,128}$/;
const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE'];

interface Notes {
  route?: string;
  client?: string;
  /** A write that comes every few seconds, and is logged like a read. */
  routine?: boolean;
}

const notes = new WeakMap<Response, Notes>();

/** `route` becomes a label, so it is a pattern of ours and never the request's own path. */
export function noteRoute(response: Response, route: string, more: Omit<Notes, 'route'> = {}): void {
  notes.set(response, { route, ...more });
}

export function observe({ log, metrics }: Pick<Api, 'log' | 'metrics'>): RequestHandler {
  return (request, response, next) => {
    const given = request.get('X-Request-Id') ?? '';
    const ids: LogIds = { requestId: REQUEST_ID.test(given) ? given : randomUUID() };
    // Without the query, which may hold a secret.
    const [path, began] = [request.path.slice(0, 200), performance.now()];
    const method = METHODS.includes(request.method) ? request.method : 'other';
    response.set('X-Request-Id', ids.requestId).once('finish', () => {
      const { route = 'other', client, routine } = notes.get(response) ?? {};
      const [status, ms] = [response.statusCode, performance.now() - began];
      metrics.requests.observe({ method, route, status: `${Math.floor(status / 100)}xx` }, ms / 1000);
      const isChange = method !== 'GET' && method !== 'HEAD' && route !== 'other' && !routine;
      const fields = { ...ids, method: request.method, path, status, ms: Math.round(ms), client };
      log[isChange ? 'info' : 'debug'](fields, 'A request was answered');
    });
    withLogIds(ids, next);
  };
}
