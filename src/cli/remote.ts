/** The commands that work on a running server are ordinary clients of its REST API. */
import { Option, type Command } from 'commander';
import { AuthenticatedHttp } from '../clients/http/authenticated.js';
import { egressRule } from '../clients/http/egress.js';
import { Http, type HttpRequest, type HttpResponse } from '../clients/http/http.js';
import { isProblem, Problem } from '../schemas/errors.js';
import { loadSettings } from './load-settings.js';
import { askSecret, readSecretFile, readTextFile } from './secret.js';

export interface RemoteFlags {
  url: string;
  client?: string;
  secretFile?: string;
  caFile?: string;
}

const TIMEOUT_SECONDS = 60;

export function remoteOptions(command: Command): Command {
  return command
    .addOption(new Option('--url <url>', 'the VNF manager').env('VNFM_URL').default('http://127.0.0.1:8250'))
    .addOption(new Option('--client <id>', 'the client to log in as').env('VNFM_CLIENT_ID'))
    .option('--secret-file <file>', 'a file with its secret (default: VNFM_CLIENT_SECRET, else a prompt)')
    .addOption(
      new Option('--ca-file <file>', 'a PEM file with the server’s certificate or authority').env('VNFM_CA_FILE'),
    );
}

export class Remote {
  private constructor(
    readonly url: string,
    private readonly http: AuthenticatedHttp,
  ) {}

  /** Runs `work` against the server that the flags name. */
  static async use<T>(
    { url, client, secretFile, caFile }: RemoteFlags,
    work: (remote: Remote) => Promise<T>,
  ): Promise<T> {
    if (!/^https?:\/\/[^@?#]+$/.test(url) || !URL.canParse(url)) {
      throw new Problem(
        'InvalidSetup',
        '--url is not the address of a VNF manager. Give one such as http://127.0.0.1:8250.',
      );
    }
    const { settings } = loadSettings({ env: { VNFM_EGRESS_ALLOW: process.env.VNFM_EGRESS_ALLOW }, flags: {} });
    const ca = caFile === undefined ? [] : [await readTextFile(caFile, '--ca-file')];
    const http = new Http(egressRule(settings['egress.allow']), { ca });
    const credentials = client
      ? ({ type: 'BASIC', userName: client, password: await secretOf(client, secretFile) } as const)
      : undefined;
    try {
      return await work(new Remote(url.replace(/(\/vnflcm\/v1)?\/*$/, ''), new AuthenticatedHttp(http, credentials)));
    } finally {
      await http.close();
    }
  }

  /** Throws a refusal in the server's own words. */
  async send(method: HttpRequest['method'], path: string, body?: unknown): Promise<HttpResponse> {
    const response = await this.http
      .send({ method, url: this.url + path, body, timeoutSeconds: TIMEOUT_SECONDS })
      .catch((error: unknown) => {
        if (isProblem(error, 'Unavailable'))
          throw new Problem(error.code, `${error.message} Start it with "vnfm serve", or give --url.`);
        throw isProblem(error)
          ? new Problem(error.code, error.message.replace('certificate.caFile', '--ca-file'))
          : error;
      });
    if (response.status < 300) return response;
    const { detail = `${this.url} answered ${response.status}, and not as a VNF manager does. Check --url.` } =
      (response.json ?? {}) as { detail?: string };
    const cure = response.status === 401 ? ' Here, give --client or VNFM_CLIENT_ID.' : '';
    throw new Problem('InvalidRequest', detail + cure);
  }

  async get<T>(path: string): Promise<T> {
    return (await this.send('GET', path)).json as T;
  }

  /** All of a list, however it is paged. */
  async list<T>(path: string): Promise<T[]> {
    const items: T[] = [];
    for (let next: string | undefined = path; next !== undefined;) {
      const response = await this.send('GET', next);
      for (const item of response.json as T[]) items.push(item);
      // Only the query, since the link may lead by way of a proxy.
      const query = /\?[^>]*/.exec(response.header('link') ?? '')?.[0];
      next = query && path.replace(/(\?.*)?$/, query);
    }
    return items;
  }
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
