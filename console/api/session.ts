/**
 * The login. The token outlives a reload, in this tab only. The secret is kept in memory alone, to renew the token, so
 * a reloaded page asks for it again when that runs out.
 */
import { Shared } from '../shared.js';
import { ApiError, apiErrorOf, ROOT, send, type Outgoing, type Reply } from './http.js';
import { paths } from './paths.js';

/** Several servers may share an origin, behind one proxy. */
const TOKEN_KEY = `token ${ROOT.pathname}`;
const EXPIRED = 'Your login has expired. Log in again to go on where you were.';

interface Credentials {
  client_id: string;
  client_secret: string;
}

/** Set while the server wants a login. */
export const loginWanted = new Shared<{ reason?: string } | undefined>(undefined);

let token = storage()?.getItem(TOKEN_KEY) ?? undefined;
let credentials: Credentials | undefined;
let renewal: Promise<void> | undefined;

export async function logIn(given: Credentials): Promise<void> {
  const fresh = await fetchToken(given);
  await send(paths.caller, { headers: bearer(fresh) }).catch((error: unknown) => {
    if (apiErrorOf(error).status !== 403) throw error;
    throw new ApiError(403, `The console needs the role full or read-only. ${apiErrorOf(error).message}`);
  });
  credentials = given;
  keep(fresh);
  loginWanted.set(undefined);
}

export function logOut(reason?: string): void {
  credentials = undefined;
  keep(undefined);
  loginWanted.set(loginWanted.value ?? { reason });
}

/** False without authentication, and with a client certificate. */
export function hasToken(): boolean {
  return token !== undefined;
}

/** A request under the login. One that meets a 401 has done nothing, and so is sent again with a new token. */
export async function request<T>(path: string, outgoing: Outgoing = {}): Promise<Reply<T>> {
  const attempt = (): Promise<Reply<T>> =>
    send(path, { ...outgoing, headers: { ...outgoing.headers, ...bearer(token) } });
  const used = token;
  try {
    return await attempt();
  } catch (error) {
    if (apiErrorOf(error).status !== 401) throw error;
    if (token === used) await (renewal ??= renew().finally(() => (renewal = undefined)));
    if (token === undefined) throw error;
    return attempt();
  }
}

async function renew(): Promise<void> {
  const given = credentials;
  if (!given) {
    logOut(token === undefined ? undefined : EXPIRED);
    return;
  }
  try {
    const fresh = await fetchToken(given);
    if (credentials === given) keep(fresh);
  } catch (error) {
    if (apiErrorOf(error).status !== 401) throw error;
    logOut('Your client was removed, or has a new secret. Log in again.');
  }
}

async function fetchToken(given: Credentials): Promise<string> {
  const body = new URLSearchParams({ grant_type: 'client_credentials', ...given });
  return (await send<{ access_token: string }>(paths.token, { method: 'POST', body })).body.access_token;
}

function bearer(text: string | undefined): Record<string, string> {
  return text === undefined ? {} : { Authorization: `Bearer ${text}` };
}

function keep(fresh: string | undefined): void {
  token = fresh;
  if (fresh === undefined) storage()?.removeItem(TOKEN_KEY);
  else storage()?.setItem(TOKEN_KEY, fresh);
}

/** A browser that blocks cookies throws at the mere mention. */
function storage(): Storage | undefined {
  try {
    return sessionStorage;
  } catch {
    return undefined;
  }
}
