import type { ErrorRequestHandler, Request } from 'express';
import { isProblem, Problem } from '../schemas/errors.js';
import type { Log } from '../schemas/log.js';
import { isStoreOutage } from '../store/outages.js';

/** The one place where a failure becomes a response: always ProblemDetails (SOL013 6.3). */
export function problemHandler(log: Log): ErrorRequestHandler {
  return (error: unknown, request, response, _next) => {
    if (response.headersSent || request.socket.destroyed) {
      response.destroy();
      return;
    }
    const problem = problemOf(error, log);
    if (problem.code === 'Unauthorized') response.set('WWW-Authenticate', challengesTo(request));
    if (problem.status === 503 || problem.status === 429)
      response.set('Retry-After', String(Math.ceil(problem.retryAfterSeconds ?? 5)));
    request.resume();
    response
      .status(problem.status)
      .type('application/problem+json')
      .end(JSON.stringify({ ...problem.details, ...(response.locals.problemMembers as object | undefined) }));
  };
}

/** RFC 6750 3. A page's own script is not offered Basic, as the browser would answer with a dialogue. */
function challengesTo(request: Request): string[] {
  const hadToken = /^Bearer /i.test(request.get('Authorization') ?? '');
  const bearer = `Bearer realm="durable-vnfm"${hadToken ? ', error="invalid_token"' : ''}`;
  return hadToken || request.xhr ? [bearer] : [bearer, 'Basic realm="durable-vnfm", charset="UTF-8"'];
}

function problemOf(error: unknown, log: Log): Problem {
  if (isProblem(error)) return error;
  if (error instanceof URIError)
    return new Problem('MalformedRequest', 'The path has a broken percent-escape. Encode % as %25.');
  if (isStoreOutage(error)) return new Problem('Unavailable', 'MongoDB cannot be reached. Try again shortly.');
  log.error({ stack: error instanceof Error ? error.stack : undefined }, 'A request failed unexpectedly');
  return new Problem('Internal', 'The VNFM failed unexpectedly. Its log has the details.');
}
