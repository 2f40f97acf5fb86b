import { createHash, createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import type { Role } from '../../schemas/client.js';
import { Problem } from '../../schemas/errors.js';
import { findClient, hasHadClients, isSecretOf } from '../../store/clients.js';
import { openTicket, ticketOf } from '../../store/tickets.js';
import type { Api } from '../context.js';
import { Buckets } from './buckets.js';

export const TOKEN_SECONDS = 600;
/** In a minute, from one address: for one client's name, and for all names together. */
const FAILURES = { perName: 10, perAddress: 100 };
const MAX_REMEMBERED = 1000;

/** A client that has proved itself. Its tokens hold for as long as its `generation` stays. */
export interface Identity {
  id: string;
  role: Role;
  generation: string;
}

interface Token extends Omit<Identity, 'role'> {
  expiresAt: number;
}

/** Checks secrets, tokens and certificates. Each check reads the client's document, so a change holds at once. */
export class Authenticator {
  private required: boolean;
  private readonly byName = new Buckets(FAILURES.perName, FAILURES.perName / 60);
  private readonly byAddress = new Buckets(FAILURES.perAddress, FAILURES.perAddress / 60);
  /** Checks that passed or are under way, since Basic authentication repeats the secret with every request. */
  private readonly checks = new Map<string, Promise<boolean>>();
  private readonly pepper = randomBytes(32);

  constructor(private readonly api: Pick<Api, 'settings' | 'store' | 'log'>) {
    const { 'security.authentication': mode, 'security.user.name': user } = api.settings;
    this.required = mode === 'on' || (mode === 'auto' && user !== undefined);
  }

  async isRequired(): Promise<boolean> {
    if (
      !this.required &&
      this.api.settings['security.authentication'] === 'auto' &&
      (await hasHadClients(this.api.store))
    ) {
      this.required = true;
    }
    return this.required;
  }

  /** A locked-out address is refused even the right secret, or its guesses would still be answered. */
  async bySecret(id: string, secret: string, address: string): Promise<Identity> {
    const user = this.user(id);
    const client = user ? undefined : await findClient(this.api.store, id);
    const name = `${address} ${id.slice(0, 200)}`;
    const key = createHmac('sha256', this.pepper)
      .update(JSON.stringify([name, secret, client?.generation]))
      .digest('hex');
    const known = this.checks.get(key);
    const refund = this.charge(name, address);
    // Only a new guess is held against the address while it is being checked.
    if (known) refund();
    const check = known ?? (user ? Promise.resolve(same(secret, user.password)) : isSecretOf(client, secret));
    this.checks.set(key, check);

    const identity = user ?? (client && { id, role: client.role, generation: client.generation });
    if ((await check) && identity) {
      if (!known) refund();
      const [oldest] = this.checks.keys();
      if (this.checks.size > MAX_REMEMBERED && oldest !== undefined) this.checks.delete(oldest);
      return { id, role: identity.role, generation: identity.generation };
    }
    this.checks.delete(key);
    this.api.log.warn({ address, client: identity?.id }, 'A login failed');
    throw new Problem('Unauthorized', 'The client id or the secret is wrong. "vnfm client set" sets them.');
  }

  async byToken(text: string): Promise<Identity> {
    const token = openTicket<Token>(this.api.store, 'token', text);
    const identity =
      token && token.expiresAt > Date.now() ? (this.user(token.id) ?? (await this.stored(token.id))) : undefined;
    if (identity && identity.generation === token?.generation) return identity;
    throw new Problem(
      'Unauthorized',
      'The token is not valid, has expired or was revoked. Get another from /oauth2/token.',
    );
  }

  /** `name` is the common name of a certificate that TLS has verified. */
  async byCertificate(name: string): Promise<Identity> {
    const identity = await this.stored(name);
    if (identity?.certificate) return identity;
    const cure = 'Allow it with "vnfm client set NAME --certificate".';
    throw new Problem('Unauthorized', `No client may log in with the certificate of ${name.slice(0, 200)}. ${cure}`);
  }

  tokenFor({ id, generation }: Identity): string {
    return ticketOf<Token>(this.api.store, 'token', { id, generation, expiresAt: Date.now() + TOKEN_SECONDS * 1000 });
  }

  private async stored(id: string): Promise<(Identity & { certificate: boolean }) | undefined> {
    const client = await findClient(this.api.store, id);
    return client && { id, role: client.role, generation: client.generation, certificate: client.certificate };
  }

  /** ESC's one user, from the settings. */
  private user(id: string): (Identity & { password: string }) | undefined {
    const { 'security.user.name': name, 'security.user.password': password } = this.api.settings;
    if (id !== name || password === undefined) return undefined;
    return { id, password, role: 'full', generation: digestOf(password).toString('base64') };
  }

  /** Counts an attempt as a failure, and returns the function that takes that back. */
  private charge(name: string, address: string): () => void {
    const retryAfterSeconds = this.byName.take(name) || this.byAddress.take(address);
    if (retryAfterSeconds > 0) {
      const limit = `${FAILURES.perName} a minute for one client, and ${FAILURES.perAddress} for all`;
      throw new Problem(
        'TooManyRequests',
        `Too many logins from this address have failed (${limit}). Wait as Retry-After says.`,
        { retryAfterSeconds },
      );
    }
    return () => {
      this.byName.giveBack(name);
      this.byAddress.giveBack(address);
    };
  }
}

function same(one: string, other: string): boolean {
  return timingSafeEqual(digestOf(one), digestOf(other));
}

function digestOf(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}
