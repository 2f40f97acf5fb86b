/** The API is a table of these. The router, the access rules and the OpenAPI document are all made from it. */
import type { Request, Response } from 'express';
import type { z } from 'zod';
import type { Origin } from '../lifecycle/accept.js';
import { Problem } from '../schemas/errors.js';
import { withoutVim } from '../schemas/sol002.js';
import type { Caller } from './security/access.js';

/** One of ETSI's APIs, served below `/NAME/v1`. */
export interface Interface {
  name: string;
  /** Oldest first. Any other version 1 is served too. */
  versions: string[];
  /** Whether it is also served below `/ve_vnfm`. */
  sol002: boolean;
  resources: Resource[];
}

export type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';

export interface Resource {
  /** With the parameters `:id` and `:child`. */
  path: string;
  /** Further spellings, which the OpenAPI document leaves out. `vnfinstances` for `vnf_instances` is implied. */
  aliases?: string[];
  /** It shows or changes the VIM's details, and so is not served below `/ve_vnfm`. */
  sol003Only?: boolean;
  /** Follows the list of allowed methods in a 405. */
  hint?: string;
  methods: Partial<Record<Method, Endpoint>>;
}

export interface Endpoint {
  summary: string;
  /** For monitoring agents. Otherwise a GET needs the right to read, and any other method the right to write. */
  forAgents?: boolean;
  /** For the OpenAPI document; `handle` reads and checks the body itself. */
  body?: { schema: z.ZodType; optional?: boolean } | { type: string };
  /** Whether it takes a filter, selectors and a paging marker. */
  queried?: boolean;
  /** The media type is JSON unless `type` says otherwise. */
  reply: { status: number; schema?: z.ZodType; array?: boolean; type?: string };
  handle(call: Call, response: Response): Promise<void>;
}

export interface Call {
  request: Request;
  id: string;
  child: string;
  caller: Caller;
  root: Root;
  /** For the operations that it starts. */
  origin: Origin;
}

/** Where a request came in. Its links lead there again. */
interface Root {
  /** `base`, then `prefix`. */
  url: string;
  base: string;
  prefix: string;
  sol002: boolean;
}

/** For a route outside the table, which the router does not check. */
export function refuseAllButGet({ method }: Request, response: Response): void {
  if (method === 'GET' || method === 'HEAD') return;
  response.set('Allow', 'GET');
  throw new Problem('MethodNotAllowed', `This resource does not take ${method}. Use GET.`);
}

/** Sends a representation, as much of it as the request's root shows. */
export function show({ root }: Call, response: Response, view: object): void {
  // Not `json`, which may answer 304: resources change during an operation, and an ETag only at its end.
  response.type('json').end(JSON.stringify(root.sol002 ? withoutVim(view) : view));
}
