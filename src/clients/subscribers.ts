import { isProblem, Problem } from '../schemas/errors.js';
import type { Credentials } from '../schemas/subscription.js';
import { AuthenticatedHttp } from './http/authenticated.js';
import type { Http, HttpResponse } from './http/http.js';
import { Recent } from './recent.js';

export interface Subscriber {
  callbackUri: string;
  credentials?: Credentials;
}

/** Calls subscribers' callbacks, keeping their tokens between calls. */
export class Subscribers {
  private readonly clients = new Recent<AuthenticatedHttp>(1000);

  constructor(
    private readonly http: Http,
    private readonly timeoutSeconds: number,
  ) {}

  /** SOL003 5.4.20.3.2. ONAP's and IBM's callbacks take only POST, so a 405 passes too. */
  async test(subscriber: Subscriber): Promise<void> {
    const refuse = (cause: string): Problem => new Problem('InvalidRequest', `callbackUri failed its test. ${cause}`);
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
    { callbackUri, credentials }: Subscriber,
    request: { method: 'GET' | 'POST'; body?: object; signal?: AbortSignal },
  ): Promise<HttpResponse> {
    const client = this.clients.get(
      JSON.stringify(credentials ?? null),
      () => new AuthenticatedHttp(this.http, credentials),
    );
    return client.send({ ...request, url: callbackUri, timeoutSeconds: this.timeoutSeconds });
  }
}
