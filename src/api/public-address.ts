/** How clients address this server: for links, and to tell its own pages from a stranger's. */
import { isIP } from 'node:net';
import type { Request, RequestHandler } from 'express';
import { Problem } from '../schemas/errors.js';
import type { Settings } from '../schemas/settings.js';
import type { Api } from './context.js';

const HOST = /^([\w.-]+|\[[\da-f:.]+\])(:\d{1,5})?$/i;

/** The start of a request's links: `server.publicUrl`, else what a trusted proxy says, else where it came in. */
export function baseOf({ settings, apiRoot }: Pick<Api, 'settings' | 'apiRoot'>, request: Request): string {
  if (settings['server.publicUrl'] !== undefined) return apiRoot;
  const forwarded = forwardedOf(settings, request);
  if (forwarded) return forwarded;
  const host = request.get('Host') ?? '';
  if (isWildcard(settings['server.host']) && HOST.test(host)) return `${request.protocol}://${host}`;
  return `${request.protocol}://${new URL(apiRoot).hostname}:${request.socket.localPort ?? ''}`;
}

export function isWildcard(host: string): boolean {
  return host === '0.0.0.0' || host === '::';
}

/** RFC 7239, or the older X-Forwarded headers. */
function forwardedOf(settings: Settings, request: Request): string | undefined {
  const isTrusted = request.app.get('trust proxy fn') as (address: string | undefined, hop: number) => boolean;
  if (!settings['server.trustedProxies'] || !isTrusted(request.socket.remoteAddress, 0)) return undefined;
  const first = (name: string): string | undefined => request.get(name)?.split(',')[0]?.trim();
  const standard = (key: string): string | undefined =>
    new RegExp(`(?:^|;)\\s*${key}="?([^";]+)`, 'i').exec(first('Forwarded') ?? '')?.[1];
  const scheme = standard('proto') ?? first('X-Forwarded-Proto');
  const named = standard('host') ?? first('X-Forwarded-Host');
  const host = named ?? request.get('Host') ?? '';
  if ((named ?? scheme) === undefined || !HOST.test(host)) return undefined;
  const port = /:\d+$/.test(host) ? undefined : first('X-Forwarded-Port');
  const url = `${scheme === 'https' ? scheme : 'http'}://${host}${port ? `:${port}` : ''}`;
  const prefix = /^(\/[\w.~-]+)+/.exec(first('X-Forwarded-Prefix') ?? '')?.[0] ?? '';
  return URL.canParse(url) ? new URL(url).origin + prefix : undefined;
}

/** A browser adds remembered credentials to another site's request too, so this holds with authentication as well. */
export function refuseForeignOrigin(api: Pick<Api, 'settings' | 'apiRoot'>): RequestHandler {
  return (request, _response, next) => {
    const origin = request.get('Origin');
    const own = (): string[] => [
      new URL(baseOf(api, request)).origin,
      `${request.protocol}://${request.get('Host') ?? ''}`,
    ];
    if (origin !== undefined && !own().includes(origin)) {
      throw new Problem(
        'Forbidden',
        'A web page of another origin may not call this API. Call it from a program, or from its own pages.',
      );
    }
    next();
  };
}

/** Without authentication: a page can have its own name resolve to this server, but that name then shows in `Host`. */
export function refuseForeignHost(api: Pick<Api, 'settings' | 'apiRoot'>, request: Request): void {
  const name = HOST.exec(request.get('Host') ?? 'localhost')?.[1]?.toLowerCase() ?? '';
  const known = ['localhost', api.settings['server.host'].toLowerCase(), new URL(api.apiRoot).hostname];
  if (known.includes(name) || isIP(name.replace(/^\[|\]$/g, '')) !== 0) return;
  const cure = 'Use its address, set server.publicUrl to that name, or turn authentication on.';
  throw new Problem('Forbidden', `Without authentication, the API answers only to its own host names. ${cure}`);
}
