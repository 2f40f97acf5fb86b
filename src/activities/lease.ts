import { ApplicationFailure, type Context } from '@temporalio/activity';

export interface Lease {
  /** Aborted when the attempt is cancelled, or has been silent for longer than Temporal waits. */
  signal: AbortSignal;
  /** Call it with each heartbeat. */
  renew(): void;
}

/**
 * A VIM cannot be fenced, and a worker that wakes from a freeze hears of its successor only after it has acted on the
 * answers that lay waiting. Its own clock can tell it sooner.
 */
export function leaseOf({ cancellationSignal, info }: Context): Lease {
  const lease = new AbortController();
  const { signal } = lease;
  const cancel = (): void => lease.abort(cancellationSignal.reason);
  if (cancellationSignal.aborted) cancel();
  else cancellationSignal.addEventListener('abort', cancel, { once: true });

  let renewedAt = performance.now();
  const check = (): void => {
    if (info.heartbeatTimeoutMs && performance.now() - renewedAt > info.heartbeatTimeoutMs)
      lease.abort(ApplicationFailure.retryable('The worker stood still past its heartbeat timeout.', 'Unavailable'));
  };
  // Each outgoing request asks this first. A timer would not do, as a waiting answer may be read before it runs.
  signal.throwIfAborted = () => {
    check();
    AbortSignal.prototype.throwIfAborted.call(signal);
  };
  return {
    signal,
    renew() {
      check();
      renewedAt = performance.now();
    },
  };
}
