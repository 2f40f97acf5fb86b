import { Problem } from '../../../schemas/errors.js';
import { isTransient, type Http, type HttpRequest, type HttpResponse } from '../../http/http.js';
import { LoginLatch } from '../login-latch.js';
import { abortable } from '../../../schemas/sharing.js';
import type { Connection } from './connection.js';
import { refusalOf, unreadable } from './refusals.js';
import { parse } from './xml.js';

/** vCloud Director 10.0, the first with the OpenAPI login and `sizeMb`, to 10.5. */
const VERSIONS = { oldest: 33, newest: 38.1 };

interface Login {
  token: string;
  version: string;
}

/** One login, shared by all calls and renewed when the VIM no longer knows it. */
export class Session {
  private readonly latch = new LoginLatch();
  private current?: Promise<Login>;

  constructor(
    private readonly connection: Connection,
    private readonly http: Http,
    private readonly timeoutSeconds: number,
  ) {}

  /** A 401 comes before any effect, so even a create can be sent again after it. */
  async send(
    { headers, ...request }: Pick<HttpRequest, 'method' | 'url' | 'headers' | 'body'>,
    signal: AbortSignal,
  ): Promise<HttpResponse> {
    for (let renewed = false; ; renewed = true) {
      signal.throwIfAborted();
      const login = (this.current ??= this.open());
      const { token, version } = await abortable(login, signal);
      const own = { accept: `application/*+xml;version=${version}`, authorization: `Bearer ${token}` };
      const { timeoutSeconds } = this;
      const response = await this.http.send({ ...request, headers: { ...headers, ...own }, timeoutSeconds, signal });
      if (response.status !== 401 || renewed) return response;
      if (this.current === login) this.current = undefined;
    }
  }

  private open(): Promise<Login> {
    const login = this.latch.attempt(() => this.logIn());
    login.catch(() => {
      if (this.current === login) this.current = undefined;
    });
    return login;
  }

  /** govcd/api_vcd.go, `vcdCloudApiAuthorize`; pyvcloud's client.py, `set_credentials`. */
  private async logIn(): Promise<Login> {
    const { id, origin, user, password } = this.connection;
    const version = await this.version();
    const response = await this.http.send({
      method: 'POST',
      url: `${origin}/cloudapi/1.0.0/sessions`,
      headers: {
        accept: `application/json;version=${version}`,
        authorization: `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`,
      },
      timeoutSeconds: this.timeoutSeconds,
    });
    const token = response.header('x-vmware-vcloud-access-token');
    if (response.status === 200 && token) return { token, version };
    if (isTransient(response.status)) throw refusalOf('take the login', undefined, response);
    throw new Problem(
      'VimLoginFailed',
      `vCloud Director at ${origin} refused the login of ${user} (${response.status}). ` +
        `Check the user, its organisation and the password in accessInfo of vimConnectionInfo ${id}.`,
    );
  }

  /** pyvcloud's client.py, `get_supported_versions_list`. It needs no login. */
  private async version(): Promise<string> {
    const url = `${this.connection.origin}/api/versions`;
    const headers = { accept: 'application/*+xml' };
    const response = await this.http.send({ method: 'GET', url, headers, timeoutSeconds: this.timeoutSeconds });
    if (isTransient(response.status)) throw refusalOf('list its API versions', undefined, response);
    const offered = ((await parse(response.text))?.children ?? [])
      .filter(({ name }) => name.endsWith('VersionInfo'))
      .flatMap(({ children }) => children.find(({ name }) => name.endsWith('Version'))?.text.trim() ?? []);
    if (offered.length === 0) throw unreadable(`GET ${url}`);
    const [newest] = offered
      .filter((version) => Number(version) >= VERSIONS.oldest && Number(version) <= VERSIONS.newest)
      .sort((a, b) => Number(b) - Number(a));
    if (newest) return newest;
    throw new Problem(
      'VimError',
      `vCloud Director at ${this.connection.origin} offers the API versions ${offered.join(', ')}. ` +
        `Use one that offers a version from ${VERSIONS.oldest}.0 (release 10.0) to ${VERSIONS.newest}.`,
    );
  }
}
