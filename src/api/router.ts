import { Router, type Request, type Response } from 'express';
import { Problem } from '../schemas/errors.js';
import { addLogIds } from '../schemas/log-context.js';
import { ApiVersionInformation } from '../schemas/representations.js';
import { SOL002_PREFIX } from '../schemas/sol002.js';
import { logIdsOf } from '../store/occurrences.js';
import type { Api } from './context.js';
import { show, type Endpoint, type Interface, type Method, type Resource } from './endpoint.js';
import { noteRoute } from './observe.js';
import { baseOf } from './public-address.js';
import { authorize, callerOf } from './security/access.js';

export const PREFIXES = ['', '/or_vnfm', SOL002_PREFIX];
const VERSION = /^(\d{1,3})\.\d{1,3}\.\d{1,3}(?=-|$)/;

/** Serves each interface below each root that has it. */
export function routerOf(api: Api, interfaces: Interface[]): Router {
  const router = Router();
  for (const prefix of PREFIXES) {
    const sol002 = prefix === SOL002_PREFIX;
    for (const served of interfaces.filter((one) => one.sol002 || !sol002)) {
      const inner = Router();
      for (const resource of resourcesOf(served).filter(({ sol003Only }) => !(sol002 && sol003Only))) {
        const paths = [resource.path, ...(resource.aliases ?? [])];
        const spellings = new Set([...paths, ...paths.map((path) => path.replace('/vnf_instances', '/vnfinstances'))]);
        inner.all([...spellings], (request, response) => serve(api, { served, resource, prefix }, request, response));
      }
      router.use(`${prefix}/${served.name}`, inner);
    }
  }
  return router;
}

/** An interface's resources, with their paths below `/NAME`. */
export function resourcesOf({ name, versions, resources }: Interface): Resource[] {
  const GET: Endpoint = {
    summary: 'List the versions of this API',
    reply: { status: 200, schema: ApiVersionInformation },
    handle(call, response) {
      if (call.request.originalUrl.includes('?'))
        throw new Problem('MalformedRequest', 'api_versions takes no query. Leave it out.');
      const uriPrefix = `${call.root.url}/${name}${call.request.path.startsWith('/v1') ? '/v1' : ''}`;
      show(call, response, { uriPrefix, apiVersions: versions.map((version) => ({ version, isDeprecated: false })) });
      return Promise.resolve();
    },
  };
  const versioned = (path: string): string => `/v1${path}`;
  return [
    { path: '/v1/api_versions', aliases: ['/api_versions'], methods: { GET } },
    ...resources.map((one) => ({ ...one, path: versioned(one.path), aliases: one.aliases?.map(versioned) })),
  ];
}

interface Route {
  served: Interface;
  resource: Resource;
  prefix: string;
}

async function serve(
  api: Api,
  { served, resource, prefix }: Route,
  request: Request,
  response: Response,
): Promise<void> {
  const method = (request.method === 'HEAD' ? 'GET' : request.method) as Method;
  const endpoint = Object.hasOwn(resource.methods, method) ? resource.methods[method] : undefined;
  const caller = callerOf(request);
  const { id = '', child = '' } = request.params as Record<string, string>;
  noteRoute(response, `/${served.name}${resource.path}`, { client: caller.id, routine: endpoint?.forAgents });
  response.set('Version', served.versions.at(-1));
  if (!endpoint) {
    const allowed = Object.keys(resource.methods).join(', ');
    response.set('Allow', allowed);
    throw new Problem(
      'MethodNotAllowed',
      `This resource does not take ${request.method}. Use ${allowed}.${resource.hint ?? ''}`,
    );
  }
  const sol002 = prefix === SOL002_PREFIX;
  authorize(caller, endpoint.forAgents ? 'agent' : method === 'GET' ? 'read' : 'write', sol002);
  const version = resource.path.endsWith('api_versions') ? undefined : versionOf(request, served);
  if (version) response.set('Version', version);
  checkAccept(request, endpoint);
  await addIdsOfPath(api, resource, method, id.slice(0, 200));

  const base = baseOf(api, request);
  // The usual address is not stored, so that links follow it when it changes.
  const origin = {
    requestedBy: caller.id,
    base: base === api.apiRoot ? undefined : base,
    prefix: prefix || undefined,
    version,
  };
  await endpoint.handle(
    { request, id, child, caller, origin, root: { url: base + prefix, base, prefix, sol002 } },
    response,
  );
}

async function addIdsOfPath({ store }: Api, { path }: Resource, method: Method, id: string): Promise<void> {
  if (path.includes('/vnf_instances/:id')) addLogIds({ vnfInstanceId: id });
  if (!path.includes('/vnf_lcm_op_occs/:id')) return;
  // Polling is not worth a second query.
  const vnfInstanceId = method === 'GET' ? undefined : (await logIdsOf(store, id)).vnfInstanceId;
  addLogIds({ occurrenceId: id, vnfInstanceId });
}

/** SOL013 9.1. Clients of 2.4.1 send none. */
function versionOf(request: Request, { name, versions }: Interface): string | undefined {
  const header = request.get('Version');
  if (header === undefined) return undefined;
  const [version, major] = VERSION.exec(header) ?? [];
  if (major === '1') return version;
  const cure = `Leave it out, or give one of: ${versions.join(', ')}.`;
  throw version
    ? new Problem('NotAcceptable', `Version ${version} of ${name} is not served. ${cure}`)
    : new Problem('MalformedRequest', `The Version header is not MAJOR.MINOR.PATCH. ${cure}`);
}

/** An answer without a body suits any `Accept`. */
function checkAccept(request: Request, { reply: { schema, type } }: Endpoint): void {
  const produced = type ?? (schema && 'application/json');
  if (produced === undefined || request.accepts(produced)) return;
  // Clients send their usual header for a download too.
  if (type !== undefined && request.accepts('application/json')) return;
  throw new Problem(
    'NotAcceptable',
    `Accept rules out ${produced}, which is all that this resource produces. Allow it.`,
  );
}
