/** Keeps what a page shows up to date, by polling. */
import { useEffect, useState } from 'preact/hooks';
import { Shared } from '../shared.js';
import { apiErrorOf, type ApiError, type Reply } from './http.js';
import { request } from './session.js';

const USUAL_MS = 2500;
/** A slow answer stretches the pause, so that an open page never keeps a busy server at work. */
const PAUSE_PER_WORK = 4;
const MAX_PAUSE_MS = 30_000;

export interface Live<T> {
  /** The last good answer. Unless `settled`, it is that of an earlier path. */
  data?: T;
  headers?: Headers;
  readAt?: Date;
  error?: ApiError;
  /** How many reads in a row have failed. */
  failures: number;
  settled: boolean;
}

const refreshes = new Shared(0);
document.addEventListener('visibilitychange', refresh);
addEventListener('online', refresh);

/** Reads everything on the page again, now. */
export function refresh(): void {
  refreshes.set(refreshes.value + 1);
}

export async function write(method: 'POST' | 'PATCH', path: string, body?: object): Promise<Reply<unknown>> {
  const content = body && { headers: { 'Content-Type': 'application/json' }, body: JSON.stringify(body) };
  return request(path, { method, ...content }).finally(refresh);
}

/** Reads `path` again and again, while the tab is visible. */
export function useLive<T>(path: string, everyMs: number | ((data: T) => number) = USUAL_MS): Live<T> {
  const [state, setState] = useState<Omit<Live<T>, 'settled'> & { path?: string }>({ failures: 0 });
  useEffect(() => {
    let timer: number | undefined;
    let reading: AbortController | undefined;
    const stop = (): void => {
      clearTimeout(timer);
      reading?.abort();
    };
    const read = async (): Promise<void> => {
      stop();
      if (document.hidden) return;
      const [{ signal }, start] = [(reading = new AbortController()), performance.now()];
      const result = await request<T>(path, { signal }).catch(apiErrorOf);
      if (signal.aborted) return;
      let asked: number;
      if (result instanceof Error) {
        setState((last) => {
          const kept = last.path === path && result.status !== 404 ? last : { failures: 0 };
          return { ...kept, path, error: result, failures: kept.failures + 1 };
        });
        asked = Math.max(result.retryAfterMs, USUAL_MS);
      } else {
        setState({ path, data: result.body, headers: result.headers, readAt: new Date(), failures: 0 });
        asked = typeof everyMs === 'number' ? everyMs : everyMs(result.body);
      }
      const pause = Math.max(asked, Math.min((performance.now() - start) * PAUSE_PER_WORK, MAX_PAUSE_MS));
      timer = setTimeout(() => void read(), pause);
    };
    void read();
    const unfollow = refreshes.follow(() => void read());
    return () => {
      unfollow();
      stop();
    };
  }, [path, everyMs]);
  return { ...state, settled: state.path === path };
}
