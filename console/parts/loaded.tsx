import { createContext, type ComponentChildren, type VNode } from 'preact';
import { useContext } from 'preact/hooks';
import { refresh, type Live } from '../api/live.js';
import { Notice } from './layout.js';

/** Whether the frame already says that the server is away, so that no part need repeat it. */
export const Away = createContext(false);

interface Props<T> {
  live: Live<T>;
  children: (data: T) => ComponentChildren;
}

/** Shows data once it is there, and keeps showing it when a later read fails. */
export function Loaded<T>({ live: { data, error, failures }, children }: Props<T>): VNode {
  // After the first failure of an outage, the frame is about to say so.
  const said = useContext(Away) || (error?.isOutage && failures === 1);
  if (data !== undefined) {
    return (
      <>
        {error && !said && <Notice tone="warn">This may be out of date. {error.message}</Notice>}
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
