import type { ComponentChildren, VNode } from 'preact';
import { refresh, type Live } from '../api/live.js';
import { Notice } from './layout.js';

interface Props<T> {
  live: Live<T>;
  children: (data: T) => ComponentChildren;
}

/** Shows data once it is there, and keeps showing it when a later read fails. */
export function Loaded<T>({ live: { data, error }, children }: Props<T>): VNode {
  if (data !== undefined) {
    return (
      <>
        {error && !error.isOutage && <Notice tone="warn">This may be out of date. {error.message}</Notice>}
        {children(data)}
      </>
    );
  }
  if (!error) return <p class="loading">Loading…</p>;
  return (
    <div class="card empty" role="alert">
      <strong>{error.status === 404 ? 'Not found' : 'This cannot be shown'}</strong>
      <p>{error.message}</p>
      {error.status !== 404 && <button onClick={refresh}>Try again</button>}
    </div>
  );
}
