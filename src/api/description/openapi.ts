/** The OpenAPI 3.1 document, made from the table of endpoints and their zod schemas. */
import { z } from 'zod';
import { ProblemDetails } from '../../schemas/representations.js';
import type { Endpoint, Interface } from '../endpoint.js';
import type { ListEndpoint } from '../lists.js';
import { MAX_PAGE_SIZE } from '../query/paging.js';
import { resourcesOf } from '../router.js';
import { TOKEN_SECONDS } from '../security/authenticator.js';

export type Schema = z.core.JSONSchema.JSONSchema;
type Content = Record<string, { schema: Schema }>;
type Described = Omit<Endpoint, 'handle'> & Partial<Pick<ListEndpoint, 'narrowings'>>;

export interface Operation {
  operationId: string;
  summary: string;
  tags: string[];
  security?: object[];
  parameters?: { name: string; in: string; required?: boolean; description?: string; schema: Schema }[];
  requestBody?: { required: boolean; content: Content };
  responses: Record<string, { description: string; content?: Content }>;
}

export interface OpenApi {
  openapi: string;
  info: { title: string; version: string; description: string };
  servers: { url: string }[];
  security: object[];
  paths: Record<string, Record<string, Operation>>;
  components: { schemas: Record<string, Schema>; securitySchemes: object };
}

const DESCRIPTION =
  'ETSI SOL003. The same paths are served below /or_vnfm. Below /ve_vnfm they are SOL002: without the VIM’s details, ' +
  'packages and grants, and with vnfcInfo.';
const QUERY = {
  filter: 'Such as (eq,vnfdId,web);(cont,metadata/site,north). The form of 2.4.1, a.b.op=value, works too',
  all_fields: 'A flag: leave nothing out',
  fields: 'The only optional structures and arrays to show, such as a,b/c',
  exclude_fields: 'The optional structures and arrays to leave out',
  exclude_default: 'A flag: leave out the usual ones',
  page_size: `The most entries on a page, up to ${MAX_PAGE_SIZE}. The setting paging.size may allow fewer`,
  newest_first: 'A flag: reverse the order',
  nextpage_opaque_marker: 'From the Link header of the page before',
};
const TEXT: Schema = { type: 'string' };

export function openApiOf(interfaces: Interface[]): Omit<OpenApi, 'servers'> {
  const schemas: Record<string, Schema> = {};
  const schemaOf = (source: z.ZodType): Schema => {
    const json = z.toJSONSchema(z.object({ it: source }), { io: 'input', unrepresentable: 'any' });
    const { properties, $defs } = JSON.parse(
      JSON.stringify(json).replaceAll('"#/$defs/', '"#/components/schemas/'),
    ) as Schema;
    for (const [name, { id, ...schema }] of Object.entries($defs ?? {})) schemas[name] = schema;
    return properties?.it as Schema;
  };
  const problem = {
    description: 'A refusal, with its cause and cure',
    content: { 'application/problem+json': { schema: schemaOf(ProblemDetails) } },
  };

  const operationOf = (tag: string, method: string, path: string, endpoint: Described): Operation => {
    const { summary, body, queried, narrowings = {}, reply } = endpoint;
    const own = Object.entries(narrowings).map(([name, { description }]) => [name, description] as const);
    const binary = (type: string): Content => ({ [type]: { schema: { type: 'string', format: 'binary' } } });
    const item = reply.schema && schemaOf(reply.schema);
    const json = item && {
      'application/json': { schema: reply.array ? { type: 'array' as const, items: item } : item },
    };
    return {
      ...{ operationId: `${method}${path}`.replace(/\W+/g, '_').replace(/_$/, ''), summary, tags: [tag] },
      parameters: [
        ...[...path.matchAll(/\{(\w+)\}/g)].map(([, name = '']) => ({
          name,
          in: 'path',
          required: true,
          schema: TEXT,
        })),
        ...[...own, ...Object.entries(queried ? QUERY : {})].map(([name, description]) => ({
          name,
          in: 'query',
          description,
          schema: TEXT,
        })),
      ],
      requestBody:
        body &&
        ('type' in body
          ? { required: true, content: binary(body.type) }
          : { required: !body.optional, content: { 'application/json': { schema: schemaOf(body.schema) } } }),
      responses: {
        [reply.status]: {
          description: reply.status === 202 ? 'Accepted' : 'Done',
          content: reply.type ? binary(reply.type) : json,
        },
        ...(method === 'post' &&
          path.endsWith('/subscriptions') && { 303: { description: 'It exists already, at Location' } }),
        default: problem,
      },
    };
  };

  const paths: OpenApi['paths'] = {};
  for (const served of interfaces) {
    for (const resource of resourcesOf(served)) {
      const path = `/${served.name}${resource.path.replace(/:(\w+)/g, '{$1}')}`;
      const methods = Object.entries(resource.methods).map(
        ([method, endpoint]) => [method.toLowerCase(), endpoint] as const,
      );
      paths[path] = Object.fromEntries(
        methods.map(([method, endpoint]) => [method, operationOf(served.name, method, path, endpoint)]),
      );
    }
  }
  const open = (method: string, path: string, summary: string, schema: z.ZodType, more: object = {}): void => {
    paths[path] = {
      [method]: {
        ...operationOf('service', method, path, { summary, reply: { status: 200, schema } }),
        security: [],
        ...more,
      },
    };
  };
  open('get', '/health/live', 'Whether the process runs', z.object({ status: z.string() }));
  open('get', '/health/ready', 'Whether an operation could run', z.object({ status: z.string() }));
  const form = z.object({
    grant_type: z.literal('client_credentials'),
    client_id: z.string().optional(),
    client_secret: z.string().optional(),
  });
  const token = z.object({ access_token: z.string(), token_type: z.literal('bearer'), expires_in: z.int() });
  open(
    'post',
    '/oauth2/token',
    `Get a token for ${TOKEN_SECONDS} s, with the client’s id and secret in the form or as Basic`,
    token,
    {
      requestBody: { required: true, content: { 'application/x-www-form-urlencoded': { schema: schemaOf(form) } } },
    },
  );

  const securitySchemes = {
    token: { type: 'oauth2', flows: { clientCredentials: { tokenUrl: '/oauth2/token', scopes: {} } } },
    basic: { type: 'http', scheme: 'basic' },
    certificate: { type: 'mutualTLS' },
  };
  return {
    openapi: '3.1.0',
    info: { title: 'durable-vnfm', version: '1', description: DESCRIPTION },
    security: Object.keys(securitySchemes).map((name) => ({ [name]: [] })),
    paths,
    components: { schemas, securitySchemes },
  };
}
