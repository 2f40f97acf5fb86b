import { Problem } from '../../schemas/errors.js';
import { withoutSecrets } from '../../schemas/secrets.js';
import type { Settings } from '../../schemas/settings.js';
import type { Credentials } from '../../schemas/subscription.js';
import { AuthenticatedHttp } from '../http/authenticated.js';
import type { Identity } from '../http/guarded-agent.js';
import { isTransient, type Http, type HttpRequest, type HttpResponse } from '../http/http.js';

const TIMEOUT_SECONDS = 30;

/** HTTP towards the configured NFVO. */
export class NfvoApi {
  readonly root: string;
  private readonly authenticated: AuthenticatedHttp;

  constructor(
    private readonly http: Http,
    settings: Settings,
    identity?: Identity,
  ) {
    const given = settings['nfvo.apiRoot'] ?? '';
    this.root = (given.includes('://') ? given : `${settings['nfvo.httpScheme']}://${given}`).replace(/\/+$/, '');
    if (!/^https?:\/\/[^@]+$/.test(this.root) || !URL.canParse(this.root)) {
      throw new Problem(
        'InvalidSetup',
        'nfvo.apiRoot is not an address. Give host:port, or an http or https URL without credentials.',
      );
    }
    const credentials = credentialsOf(settings) ?? { type: 'TLS_CERT' };
    this.authenticated = new AuthenticatedHttp(http, { ...credentials, certificate: true }, identity);
  }

  /** The NFVO's own answers name further URLs. Only those on its own origin get its credentials. */
  send(request: Omit<HttpRequest, 'timeoutSeconds'>): Promise<HttpResponse> {
    const client = new URL(request.url).origin === new URL(this.root).origin ? this.authenticated : this.http;
    return client.send({ ...request, timeoutSeconds: TIMEOUT_SECONDS });
  }

  unexpected(response: HttpResponse, what: string): Problem {
    const { status, retryAfterSeconds } = response;
    const cause = `The NFVO answered ${what} with ${status}: ${refusalOf(response)}.`;
    if (isTransient(status))
      return new Problem('Unavailable', `${cause} Try again once it has recovered.`, { retryAfterSeconds });
    return new Problem(
      'NfvoError',
      `${cause} Check ${status === 401 ? 'the nfvo.* credentials' : 'nfvo.apiRoot, and the NFVO’s log'}.`,
    );
  }
}

/** The NFVO's own words. Only `detail` is repeated, since other bodies may echo what was sent. */
export function refusalOf({ json }: HttpResponse): string {
  const { detail } = (json ?? {}) as { detail?: unknown };
  return typeof detail === 'string' ? withoutSecrets(detail.slice(0, 1000)).replace(/\.$/, '') : 'it gave no reason';
}

function credentialsOf(settings: Settings): Credentials | undefined {
  const { 'nfvo.userName': userName, 'nfvo.password': password = '' } = settings;
  if (settings['nfvo.authenticationType'] === 'BASIC')
    return userName === undefined ? undefined : { type: 'BASIC', userName, password };

  const {
    'nfvo.clientID': clientId,
    'nfvo.clientSecret': clientPassword,
    'nfvo.tokenEndpoint': tokenEndpoint,
  } = settings;
  if (clientId && clientPassword && tokenEndpoint) return { type: 'OAUTH2', clientId, clientPassword, tokenEndpoint };
  throw new Problem(
    'InvalidSetup',
    'nfvo.authenticationType is OAUTH2. Set nfvo.clientID, nfvo.clientSecret and nfvo.tokenEndpoint too.',
  );
}
