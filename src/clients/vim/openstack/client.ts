import { z } from 'zod';
import { Problem } from '../../../schemas/errors.js';
import type { Http, HttpRequest } from '../../http/http.js';
import type { Keystone, Login } from './keystone.js';
import { refusal, unlessMissing, wordsOf } from './refusals.js';
import { SERVICES, type Service } from './services.js';
import { abortable, SharedReads } from '../../../schemas/sharing.js';

/** Where a kind of resource lives, and what the driver reads of it. */
export interface Kind<T> {
  service: Service;
  path: string;
  /** The members that wrap one, and a list. */
  one: string;
  many: string;
  shape: z.ZodType<T>;
  /** The members to ask a list for, where the service can leave out the others. */
  fields?: string[];
}

/** A list of values repeats the parameter. */
export type Query = Record<string, string | string[]>;

export interface CallOptions {
  /** The N of 2.N, for a call to Nova that needs what later versions have dropped. */
  maxMicroversion?: number;
  /** Values in the body that no error may repeat. */
  secrets?: string[];
}

/** The N of 2.N. The driver's requests have one form from 2.52, which brought tags on create, up to this. */
const NOVA_MICROVERSION = 60;

/** Calls to the services, with the token, the endpoint and the microversion filled in, and errors sorted. */
export class Client {
  private readonly lists = new SharedReads<unknown[]>();
  private negotiation: Promise<number> | undefined;

  constructor(
    private readonly keystone: Keystone,
    private readonly http: Http,
    private readonly timeoutSeconds: number,
  ) {}

  /** Gives the answer's body. */
  async send(
    service: Service,
    method: HttpRequest['method'],
    path: string,
    body: unknown,
    signal: AbortSignal,
    { maxMicroversion = NOVA_MICROVERSION, secrets }: CallOptions = {},
  ): Promise<unknown> {
    const version = service === 'nova' ? Math.min(await this.novaMicroversion(signal), maxMicroversion) : 0;
    const headers: Record<string, string> = version
      ? { 'openstack-api-version': `compute 2.${version}`, 'x-openstack-nova-api-version': `2.${version}` }
      : {};
    const urlOf = (login: Login): string => this.keystone.endpoint(login, service) + path;
    return this.exchange(service, urlOf, { method, headers, body, signal }, secrets);
  }

  /** Undefined if there is none. */
  async show<T>(kind: Kind<T>, id: string, signal: AbortSignal): Promise<T | undefined> {
    return unlessMissing(this.read(kind.service, pathOf(kind, id), kind.one, kind.shape, signal));
  }

  /** One member of the answer to a GET. */
  async read<T>(
    service: Service,
    path: string,
    key: string,
    shape: z.ZodType<T>,
    signal: AbortSignal,
    options?: CallOptions,
  ): Promise<T> {
    return parse(service, memberOf(await this.send(service, 'GET', path, undefined, signal, options), key), shape);
  }

  /** `more` goes beside the resource in the body. */
  async create<T>(
    kind: Kind<T>,
    members: object,
    signal: AbortSignal,
    more: object = {},
    options?: CallOptions,
  ): Promise<T> {
    const body = await this.send(kind.service, 'POST', kind.path, { [kind.one]: members, ...more }, signal, options);
    return parse(kind.service, memberOf(body, kind.one), kind.shape);
  }

  /** Neutron's bulk form, which makes all or none. */
  async createAll<T>(kind: Kind<T>, all: object[], signal: AbortSignal): Promise<T[]> {
    const body = await this.send(kind.service, 'POST', kind.path, { [kind.many]: all }, signal);
    return parse(kind.service, memberOf(body, kind.many), z.array(kind.shape));
  }

  /** "Not found" is done. */
  async remove(kind: Kind<unknown>, id: string, signal: AbortSignal): Promise<void> {
    await unlessMissing(this.send(kind.service, 'DELETE', pathOf(kind, id), undefined, signal));
  }

  /** All pages. Callers who ask for the same list at the same time share the calls. */
  async list<T>(kind: Kind<T>, query: Query, signal: AbortSignal, suffix: '' | '/detail' = ''): Promise<T[]> {
    const pairs = Object.entries({ ...query, fields: kind.fields ?? [] }).flatMap(([name, values]) =>
      [values].flat().map((value) => [name, value]),
    );
    const search = new URLSearchParams(pairs);
    const path = kind.path + suffix;
    const topic = `${kind.service} ${path}?${search.toString()}`;
    const rows = await this.lists.join(topic, '', (_keys, stop) => this.pages(kind, path, search, stop), signal);
    return parse(kind.service, rows, z.array(kind.shape));
  }

  async offers(service: Service, signal: AbortSignal): Promise<boolean> {
    const { catalog } = await this.keystone.login(signal);
    return catalog.some(({ type, endpoints }) => SERVICES[service].types.includes(type) && endpoints.length > 0);
  }

  async projectId(signal: AbortSignal): Promise<string> {
    return (await this.keystone.login(signal)).projectId;
  }

  /** The N of the version 2.N in use, or 0 where Nova has no microversions. */
  async novaMicroversion(signal: AbortSignal): Promise<number> {
    signal.throwIfAborted();
    this.negotiation ??= this.negotiate().catch((error: unknown) => {
      this.negotiation = undefined;
      throw error;
    });
    return abortable(this.negotiation, signal);
  }

  private async negotiate(): Promise<number> {
    // The version document lies above the project's id, where the endpoint has one.
    const urlOf = (login: Login): string =>
      `${this.keystone.endpoint(login, 'nova').replace(`/${login.projectId}`, '')}/`;
    const body = await this.exchange('nova', urlOf, { method: 'GET', signal: new AbortController().signal });
    const minor = z.string().transform((version) => Number(version.split('.')[1] ?? 0));
    const { version } = parse('nova', memberOf(body, 'version'), z.object({ version: minor }));
    return Math.min(version, NOVA_MICROVERSION);
  }

  private async pages(
    kind: Kind<unknown>,
    path: string,
    query: URLSearchParams,
    signal: AbortSignal,
  ): Promise<unknown[]> {
    const { service, many } = kind;
    const rows: unknown[] = [];
    const markers = new Set<string>();
    for (;;) {
      const body = await this.send(
        service,
        'GET',
        query.size ? `${path}?${query.toString()}` : path,
        undefined,
        signal,
      );
      const page = parse(service, memberOf(body, many), z.array(z.unknown()));
      rows.push(...page);
      const marker = nextMarker(body, many);
      if (marker === undefined) return rows;
      if (markers.has(marker)) {
        const cure = 'Check the service, and any proxy before it.';
        throw new Problem('VimError', `${SERVICES[service].title}'s list ${path} pages in a circle. ${cure}`);
      }
      markers.add(marker);
      query.set('marker', marker);
    }
  }

  private async exchange(
    service: Service,
    urlOf: (login: Login) => string,
    request: Pick<HttpRequest, 'method' | 'headers' | 'body'> & { signal: AbortSignal },
    secrets: string[] = [],
  ): Promise<unknown> {
    for (let renewed = false; ; renewed = true) {
      const login = await this.keystone.login(request.signal);
      const url = urlOf(login);
      const headers = { ...request.headers, 'x-auth-token': login.token };
      const response = await this.http.send({ ...request, url, headers, timeoutSeconds: this.timeoutSeconds });
      if (response.status < 300) return response.json;
      // A call that is refused for its token has done nothing, so even a create can be sent again.
      if (response.status === 401) this.keystone.discard(login);
      if (response.status === 401 && !renewed) continue;
      const what = `${request.method} ${new URL(url).pathname}`;
      throw refusal(SERVICES[service].title, what, response, wordsOf(response, login.token, ...secrets));
    }
  }
}

export function pathOf(kind: Kind<unknown>, ...segments: string[]): string {
  return [kind.path, ...segments.map(encodeURIComponent)].join('/');
}

const Links = z.array(z.object({ rel: z.string(), href: z.string() })).catch([]);

/**
 * Of the link to the next page, only the marker is used. Behind a proxy the link often names an inner host, and the
 * token must go nowhere but to the catalogue's endpoint.
 */
function nextMarker(body: unknown, key: string): string | undefined {
  const link = Links.parse(memberOf(body, `${key}_links`)).find(({ rel }) => rel === 'next')?.href;
  const next = link ?? memberOf(body, 'next');
  if (typeof next !== 'string') return undefined;
  return new URLSearchParams(next.split('?')[1]).get('marker') ?? '';
}

function memberOf(body: unknown, key: string): unknown {
  return (body as Record<string, unknown> | null | undefined)?.[key];
}

/** Transient, since the usual cause is a proxy that answers for a service which is down. */
function parse<T>(service: Service, value: unknown, shape: z.ZodType<T>): T {
  const result = shape.safeParse(value);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  throw new Problem(
    'Unavailable',
    `${SERVICES[service].title} gave an answer that its API does not describe (${issue?.path.join('.') || 'body'}: ` +
      `${issue?.message ?? 'invalid'}). Check the service, and any proxy before it.`,
  );
}
