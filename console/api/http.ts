/** One request, and each way in which it can fail as an `ApiError`. */

/** The page is at `ROOT/console/`. */
export const ROOT = new URL('..', location.href);
/** A retry or a rollback may take the server 25 s to answer. */
const TIMEOUT_MS = { read: 15_000, write: 40_000 };

export class ApiError extends Error {
  constructor(
    /** 0 if there was no answer. */
    readonly status: number,
    message: string,
    readonly retryAfterMs = 0,
  ) {
    super(message);
  }

  get isOutage(): boolean {
    return [0, 502, 503, 504].includes(this.status);
  }
}

export interface Reply<T> {
  body: T;
  headers: Headers;
}

export interface Outgoing {
  method?: string;
  headers?: Record<string, string>;
  body?: string | URLSearchParams;
  signal?: AbortSignal;
}

export async function send<T>(path: string, { method = 'GET', headers, body, signal }: Outgoing): Promise<Reply<T>> {
  const timeout = AbortSignal.timeout(method === 'GET' ? TIMEOUT_MS.read : TIMEOUT_MS.write);
  let response: Response;
  let text: string;
  try {
    response = await fetch(new URL(path, ROOT), {
      ...{ method, body, cache: 'no-store', signal: AbortSignal.any([timeout, ...(signal ? [signal] : [])]) },
      // Without it a 401 offers Basic, and the browser opens a login dialogue of its own.
      headers: { Accept: 'application/json', 'X-Requested-With': 'XMLHttpRequest', ...headers },
    });
    text = await response.text();
  } catch {
    const cure = method === 'GET' ? 'Check that it runs, and your network.' : 'The request may still take effect.';
    throw new ApiError(0, `The server does not answer. ${cure}`);
  }
  const json = jsonIn(text);
  if (response.ok && (text === '' || json !== undefined)) return { body: json as T, headers: response.headers };
  const { detail } = (json ?? {}) as { detail?: unknown };
  const foreign = `The answer (HTTP ${response.status}) is not the API’s. Check the server and any proxy before it.`;
  const retryAfterMs = Number(response.headers.get('Retry-After')) * 1000 || 0;
  throw new ApiError(response.status, typeof detail === 'string' ? detail : foreign, retryAfterMs);
}

export function apiErrorOf(error: unknown): ApiError {
  return error instanceof ApiError
    ? error
    : new ApiError(500, `The console failed: ${String(error)}. Reload the page.`);
}

function jsonIn(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
