/** The commands that work on a running server are ordinary clients of its REST API. */
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { AuthenticatedHttp } from '../clients/http/authenticated.js';
import { egressRule } from '../clients/http/egress.js';
import { Http, type HttpRequest, type HttpResponse } from '../clients/http/http.js';
import { isProblem, Problem, type ProblemCode } from '../schemas/errors.js';
import { printable } from './terminal.js';
import { loadSettings } from './load-settings.js';
import { askSecret, readSecretFile, readTextFile } from './secret.js';

export interface RemoteFlags {
  url: string;
  client?: string;
  secretFile?: string;
  caFile?: string;
  json?: boolean;
}

type Extras = Partial<Pick<HttpRequest, 'headers' | 'timeoutSeconds' | 'download'>>;

export const DEFAULT_URL = 'http://127.0.0.1:8250';
const TIMEOUT_SECONDS = 60;
/** A rate limit is waited out, and the longer pause after failed logins is not. */
const THROTTLING = { tries: 5, seconds: 3 };
const CODES: Record<number, ProblemCode> = {
  401: 'Unauthorized',
  403: 'Forbidden',
  404: 'NotFound',
  409: 'Conflict',
  413: 'TooLarge',
  429: 'TooManyRequests',
  502: 'Unavailable',
  503: 'Unavailable',
  504: 'Unavailable',
};

export class Remote {
  readonly url: string;

  private constructor(
    private readonly flags: RemoteFlags,
    private readonly http: AuthenticatedHttp,
  ) {
    this.url = flags.url.replace(/(\/vnflcm\/v1|\/console)?\/*$/, '');
  }

  /** Runs `work` against the server that the flags name. */
  static async use<T>(flags: RemoteFlags, work: (remote: Remote) => Promise<T>): Promise<T> {
    const { url, client, secretFile, caFile } = flags;
    if (!/^https?:\/\/[^@?#]+$/.test(url) || !URL.canParse(url)) {
      const cause = `${url === process.env.VNFM_URL ? 'VNFM_URL' : '--url'} is not the address of a VNF manager.`;
      throw new Problem('InvalidSetup', `${cause} Give one such as ${DEFAULT_URL}.`);
    }
    const { settings } = loadSettings({ env: { VNFM_EGRESS_ALLOW: process.env.VNFM_EGRESS_ALLOW }, flags: {} });
    const ca = caFile === undefined ? [] : [await readTextFile(caFile, '--ca-file')];
    const http = new Http(egressRule(settings['egress.allow']), { ca });
    const credentials = client
      ? ({ type: 'BASIC', userName: client, password: await secretOf(client, secretFile) } as const)
      : undefined;
    try {
      return await work(new Remote(flags, new AuthenticatedHttp(http, credentials)));
    } finally {
      await http.close();
    }
  }

  /** A command to suggest, with the flags that lead to this server again. */
  command(words: string): string {
    const { url, client, secretFile, caFile } = this.flags;
    const { VNFM_URL = DEFAULT_URL, VNFM_CLIENT_ID, VNFM_CA_FILE } = process.env;
    const flag = (name: string, value: string | undefined, implied?: string): string =>
      value === undefined || value === implied ? '' : ` --${name} ${quoted(value)}`;
    const login = flag('client', client, VNFM_CLIENT_ID) + flag('secret-file', secretFile);
    return `vnfm ${words}${flag('url', url, VNFM_URL)}${login}${flag('ca-file', caFile, VNFM_CA_FILE)}`;
  }

  /** Throws a refusal in the server's own words. */
  async send(method: HttpRequest['method'], path: string, body?: unknown, extras: Extras = {}): Promise<HttpResponse> {
    const request = { method, url: this.url + path, body, timeoutSeconds: TIMEOUT_SECONDS, ...extras };
    for (let tries = 1; ; tries++) {
      const response = await this.http.send(request).catch((error: unknown) => this.unreached(error));
      const { status, retryAfterSeconds = Infinity } = response;
      // Every route of the API names its version. A 303 is the answer to a repeated subscription.
      if ((status < 300 || status === 303) && response.header('version') !== undefined) return response;
      if (status !== 429 || tries === THROTTLING.tries || retryAfterSeconds > THROTTLING.seconds)
        throw this.refusal(response);
      await sleep(retryAfterSeconds * 1000);
    }
  }

  async get<T>(path: string): Promise<T> {
    return this.bodyOf(await this.send('GET', path)) as T;
  }

  async post<T>(path: string, body?: unknown): Promise<T> {
    return this.bodyOf(await this.send('POST', path, body)) as T;
  }

  /** Returns the id of what the request has made or begun. */
  async start(method: 'POST' | 'PATCH', path: string, body: unknown): Promise<string> {
    return locatedId(await this.send(method, path, body));
  }

  /** All of a list, however long it is and however it is paged. */
  async list<T>(path: string): Promise<T[]> {
    const items: T[] = [];
    for (let next: string | undefined = path; next !== undefined;) {
      let body = '';
      const download: Extras['download'] = async (chunks) => void (body = await text(chunks));
      const response = await this.send('GET', next, undefined, { download });
      if (!body.startsWith('[')) throw this.stranger(response);
      for (const item of JSON.parse(body) as T[]) items.push(item);
      // Only the query, since the link may lead by way of a proxy.
      const query = /\?[^>]*/.exec(response.header('link') ?? '')?.[0];
      next = query && path.replace(/(\?.*)?$/, query);
    }
    return items;
  }

  private bodyOf(response: HttpResponse): object {
    if (typeof response.json === 'object' && response.json !== null) return response.json;
    throw this.stranger(response);
  }

  private unreached(error: unknown): never {
    if (!isProblem(error)) throw error;
    if (error.code !== 'Unavailable')
      throw new Problem(error.code, error.message.replace('certificate.caFile', '--ca-file'));
    const cause = /failed: (.*)\. Check/s.exec(error.message)?.[1] ?? error.message;
    const [shown, cure] = /wrong version number|packet length too long/.test(cause)
      ? ['it does not speak TLS', 'Begin --url with http://.']
      : [cause.trim(), 'Start one with "vnfm serve", or give its address in --url or VNFM_URL.'];
    throw new Problem('Unavailable', `No VNF manager answers at ${this.url} (${shown}). ${cure}`);
  }

  private refusal(response: HttpResponse): Problem {
    const { status, retryAfterSeconds } = response;
    const { detail } = (response.json ?? {}) as { detail?: unknown };
    if (typeof detail !== 'string' || detail.startsWith('There is nothing at')) return this.stranger(response);
    const { client } = this.flags;
    if (status === 401) {
      const message = client
        ? `${this.url} refused the login of client ${client}. Check --client, and its secret in --secret-file or VNFM_CLIENT_SECRET.`
        : `${this.url} needs a login. Give --client or VNFM_CLIENT_ID; "vnfm client set" on the server makes one.`;
      return new Problem('Unauthorized', message);
    }
    // A package's faults come as a list. Any other line break is part of some name.
    return new Problem(CODES[status] ?? 'InvalidRequest', printable(detail.split(/\n(?=- )/)), { retryAfterSeconds });
  }

  private stranger({ status }: HttpResponse): Problem {
    const code = CODES[status] === 'Unavailable' ? 'Unavailable' : 'InvalidSetup';
    return new Problem(code, `${this.url} answered ${status}, and not as a VNF manager does. Check --url or VNFM_URL.`);
  }
}

/** The id at the end of an answer's `Location`. */
export function locatedId(response: HttpResponse): string {
  return response.header('location')?.split('/').pop() ?? '';
}

/** One word for a shell. */
export function quoted(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${printable([word]).replaceAll("'", `'\\''`)}'`;
}

async function secretOf(client: string, file: string | undefined): Promise<string> {
  const secret = file
    ? await readSecretFile(file, '--secret-file')
    : process.env.VNFM_CLIENT_SECRET || (await askSecret(`Secret of ${client}`));
  if (secret) return secret;
  throw new Problem(
    'InvalidSetup',
    `Client ${client} has no secret here. Give --secret-file, or set VNFM_CLIENT_SECRET.`,
  );
}
