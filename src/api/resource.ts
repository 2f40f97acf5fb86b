import type { Request, Response, Router } from 'express';
import { Problem } from '../schemas/errors.js';

export type Call = Request<{ id: string; child: string }>;
type Handler = (request: Call, response: Response) => Promise<void>;
type Methods = Partial<Record<'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE', Handler>>;

/** Serves a path. Any other method gets 405, with `hint` after the list of those that are allowed. */
export function resource(router: Router, path: string, methods: Methods, hint = ''): void {
  const allowed = Object.keys(methods).join(', ');
  router.all(path, async (request: Call, response) => {
    const handler = methods[(request.method === 'HEAD' ? 'GET' : request.method) as keyof Methods];
    if (handler) return handler(request, response);
    response.set('Allow', allowed);
    throw new Problem('MethodNotAllowed', `This resource does not take ${request.method}. Use ${allowed}.${hint}`);
  });
}
