import { z } from 'zod';
import { Problem } from '../../schemas/errors.js';
import type { Credentials } from '../../schemas/subscription.js';
import type { Identity } from './guarded-agent.js';
import { isTransient, type Http, type HttpRequest, type HttpResponse } from './http.js';

type OAuth2 = Extract<Credentials, { type: 'OAUTH2' }>;

const TokenResponse = z.object({ access_token: z.string().min(1), expires_in: z.coerce.number().catch(600) });

/** Calls a peer that wants Basic authentication, an OAuth 2.0 token (RFC 6749 4.4), a certificate, or nothing. */
export class AuthenticatedHttp {
  private token?: { value: string; renewAt: number };
  private readonly http: Http;

  constructor(
    http: Http,
    private readonly credentials: Credentials | undefined,
    identity?: Identity,
  ) {
    this.http = identity && credentials?.certificate ? http.withTls({ identity }) : http;
  }

  async send(request: HttpRequest): Promise<HttpResponse> {
    const { credentials } = this;
    if (!credentials || credentials.type === 'TLS_CERT') return this.http.send(request);
    const sendAs = (authorization: string): Promise<HttpResponse> =>
      this.http.send({ ...request, headers: { ...request.headers, authorization } });
    if (credentials.type === 'BASIC') return sendAs(basic(credentials.userName, credentials.password));

    if (this.token && Date.now() < this.token.renewAt) {
      const response = await sendAs(`Bearer ${this.token.value}`);
      if (response.status !== 401) return response;
    }
    return sendAs(`Bearer ${await this.renew(credentials, request)}`);
  }

  private async renew(
    { clientId, clientPassword, tokenEndpoint }: OAuth2,
    { timeoutSeconds, signal }: HttpRequest,
  ): Promise<string> {
    const headers = {
      authorization: basic(clientId, clientPassword),
      'content-type': 'application/x-www-form-urlencoded',
    };
    const { status, json } = await this.http.send({
      method: 'POST',
      url: tokenEndpoint,
      headers,
      body: 'grant_type=client_credentials',
      timeoutSeconds,
      signal,
    });
    const token = TokenResponse.safeParse(json).data;
    if (status !== 200 || !token) {
      const cause = `The token endpoint at ${new URL(tokenEndpoint).origin} answered ${status} and gave no token.`;
      throw new Problem(isTransient(status) ? 'Unavailable' : 'NfvoError', `${cause} Check the client id and secret.`);
    }
    this.token = { value: token.access_token, renewAt: Date.now() + token.expires_in * 900 };
    return token.access_token;
  }
}

function basic(user: string, password: string): string {
  return `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`;
}
