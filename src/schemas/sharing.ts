/** Leaves the promise to its other users, and rejects with the signal's reason as soon as that is aborted. */
export function abortable<T>(promise: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason as Error);
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    void promise.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}

interface Round<Key, Result> {
  keys: Set<Key>;
  callers: number;
  stop: AbortController;
  result: Promise<Result>;
}

/** Keeps a URL that names every key under the common limit of 8 KiB. */
const MAX_KEYS = 40;
/** One call that hangs must not hold up the next for long. */
const MAX_QUEUE_MS = 1000;

/**
 * Lets callers with the same topic share one read. A caller never joins a read that has begun, whose answer could be
 * older than the caller's last write: it joins the next, which begins when that one ends.
 */
export class SharedReads<Result, Key = string> {
  private readonly gathering = new Map<string, Round<Key, Result>>();
  private readonly running = new Map<string, Promise<unknown>>();

  /** With a `gatherMs` of 0, a first read waits only for the callers in this turn of the event loop. */
  constructor(private readonly gatherMs = 2) {}

  /** `read` gets the keys of all its callers. It must be the same for every caller of a topic. */
  async join(
    topic: string,
    key: Key,
    read: (keys: Key[], signal: AbortSignal) => Promise<Result>,
    signal?: AbortSignal,
  ): Promise<Result> {
    signal?.throwIfAborted();
    const round = this.gathering.get(topic) ?? this.open(topic, read);
    round.callers++;
    if (round.keys.add(key).size >= MAX_KEYS) this.gathering.delete(topic);
    if (!signal) return round.result;
    try {
      return await abortable(round.result, signal);
    } finally {
      if (--round.callers === 0) {
        if (this.gathering.get(topic) === round) this.gathering.delete(topic);
        round.stop.abort();
      }
    }
  }

  private open(topic: string, read: (keys: Key[], signal: AbortSignal) => Promise<Result>): Round<Key, Result> {
    const keys = new Set<Key>();
    const stop = new AbortController();
    const result = turnAfter(this.running.get(topic), this.gatherMs).then(() => {
      if (this.gathering.get(topic)?.keys === keys) this.gathering.delete(topic);
      stop.signal.throwIfAborted();
      return read([...keys], stop.signal);
    });
    const release = (): void => {
      if (this.running.get(topic) === ended) this.running.delete(topic);
    };
    const ended: Promise<void> = result.then(release, release);
    const round = { keys, callers: 0, stop, result };
    this.running.set(topic, ended);
    this.gathering.set(topic, round);
    return round;
  }
}

function turnAfter(previous: Promise<unknown> | undefined, gatherMs: number): Promise<void> {
  if (!previous && gatherMs === 0) return new Promise((resolve) => setImmediate(resolve));
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, previous ? MAX_QUEUE_MS : gatherMs);
    void previous?.then(() => {
      clearTimeout(timer);
      resolve();
    });
  });
}
