import type { Secrets } from '../secrets.js';
import { json, type Answer, type Call } from './peer.js';

export const TOKEN_PATH = '/token';

/** OAuth 2.0 client credentials for one client, whose tokens can be voided before their time. */
export class Tokens {
  readonly clientId = 'vnfm';
  readonly clientPassword: string;
  private token?: string;

  constructor(
    private readonly owner: string,
    private readonly secrets: Secrets,
  ) {
    this.clientPassword = secrets.make(`the password for ${owner}`);
  }

  expire(): void {
    this.token = undefined;
  }

  /** Answers a login, and a call without a valid token. */
  guard({ url, headers: { authorization } }: Call): Answer | undefined {
    if (url !== TOKEN_PATH) return this.token && authorization === `Bearer ${this.token}` ? undefined : { status: 401 };
    if (authorization !== `Basic ${btoa(`${this.clientId}:${this.clientPassword}`)}`) return { status: 401 };
    this.token ??= this.secrets.make(`a token of ${this.owner}`);
    return json(200, { access_token: this.token, token_type: 'bearer', expires_in: 3600 });
  }
}
