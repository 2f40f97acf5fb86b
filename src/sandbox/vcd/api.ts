import type { Cloud } from './cloud.js';
import { tag, type Body, type Markup } from './xml.js';

export interface Call {
  cloud: Cloud;
  /** What the route's groups matched. */
  params: string[];
  url: URL;
  /** The root element. */
  body: Body;
}

export interface Route {
  method: string;
  /** A regular expression for all that follows `/api`. */
  path: string;
  /** The body's media type, without its fixed parts, and its root element. */
  takes?: [type: string, root: string];
  /** Default: 200 for a GET, and otherwise 202. */
  status?: number;
  answer(call: Call): Markup;
}

export class ApiError extends Error {
  constructor(
    readonly status: number,
    readonly minor: string,
    message: string,
  ) {
    super(message);
  }

  get view(): Markup {
    return tag('Error', { majorErrorCode: this.status, minorErrorCode: this.minor, message: this.message });
  }
}

export function badRequest(message: string): ApiError {
  return new ApiError(400, 'BAD_REQUEST', message);
}

/** What does not exist is forbidden, as on the real one. */
export function existing<T>(entity: T | undefined): T {
  if (entity !== undefined) return entity;
  const message =
    'Either you need some or all of the following rights to perform operations or the target entity is invalid.';
  throw new ApiError(403, 'ACCESS_TO_RESOURCE_IS_FORBIDDEN', message);
}

export function idIn(href: string | undefined): string {
  return href?.slice(-36) ?? '';
}

export function media(type: string): string {
  return `application/vnd.vmware.vcloud.${type}+xml`;
}

export function link(rel: string, href: string, type?: string, name?: string): Markup {
  return tag('Link', { rel, href, type: type && media(type), name });
}
