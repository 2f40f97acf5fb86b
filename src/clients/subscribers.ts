import { isProblem, Problem } from '../schemas/errors.js';
import type { Credentials } from '../schemas/subscription.js';
import { AuthenticatedHttp } from './http/authenticated.js';
import type { Identity } from './http/guarded-agent.js';
import type { Http, HttpResponse } from './http/http.js';
import { Recent } from './recent.js';

export interface Subscriber {
  callbackUri: string;
  credentials?: Credentials;
  /** For the `Version` header. */
  version?: string;
}

/** Calls subscribers' callbacks, keeping their tokens between calls. */
export class Subscribers {
  private readonly clients = new Recent<AuthenticatedHttp>(1000);

  constructor(
    private readonly http: Http,
    private readonly timeoutSeconds: number,
    private readonly identity?: Identity,
  ) {}

  /** SOL003 5.4.20.3.2. ONAP's and IBM's callbacks take only POST, so a 405 passes too. */
  async test(subscriber: Subscriber): Promise<void> {
    const refuse = (cause: string): Problem => new Problem('InvalidRequest', `callbackUri failed its test. ${cause}`);
    if (subscriber.credentials?.type === 'TLS_CERT' && !this.identity) {
      const cure = 'Offer another authType, or have the operator set certificate.clientCertFile.';
      throw new Problem(
        'InvalidRequest',
        `authentication asks for TLS_CERT, and the VNFM has no client certificate. ${cure}`,
      );
    }
    const { status } = await this.call(subscriber, { method: 'GET' }).catch((error: unknown) => {
      throw isProblem(error) ? refuse(error.message) : error;
    });
    if (status === 401 || status === 403) throw refuse(`It answered a GET with ${status}. Check authentication.`);
    if (status >= 300 && status !== 405) throw refuse(`It answered a GET with ${status}. Have it answer 204.`);
  }

  notify(subscriber: Subscriber, body: object, signal: AbortSignal): Promise<HttpResponse> {
    return this.call(subscriber, { method: 'POST', body, signal });
  }

  private call(
    { callbackUri, credentials, version }: Subscriber,
    request: { method: 'GET' | 'POST'; body?: object; signal?: AbortSignal },
  ): Promise<HttpResponse> {
    const client = this.clients.get(
      JSON.stringify(credentials ?? null),
      () => new AuthenticatedHttp(this.http, credentials, this.identity),
    );
    return client.send({
      ...request,
      url: callbackUri,
      headers: version ? { version } : {},
      timeoutSeconds: this.timeoutSeconds,
    });
  }
}
