import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { useLive } from '../api/live.js';
import { Loaded } from './loaded.js';
import { Empty } from './layout.js';
import { Pager, Table, type Column } from './table.js';

const MARKER = 'nextpage_opaque_marker';

interface Props<T> {
  path: string;
  /** A parameter without a value is left out. */
  query: Record<string, string | false | undefined>;
  pageSize?: number;
  columns: Column<T>[];
  empty: ComponentChildren;
}

/** One page at a time of one of the API's lists, newest first. */
export function List<T extends { id: string }>({ path, query, pageSize = 50, columns, empty }: Props<T>): VNode {
  const given = Object.entries(query).filter((entry): entry is [string, string] => Boolean(entry[1]));
  const first = `${path}?newest_first&page_size=${pageSize}&${new URLSearchParams(given).toString()}`;
  const [trail, setTrail] = useState({ first, markers: [] as string[] });
  if (trail.first !== first) setTrail({ first, markers: [] });
  const markers = trail.first === first ? trail.markers : [];
  const marker = markers.at(-1);
  const live = useLive<T[]>(marker === undefined ? first : `${path}?${MARKER}=${marker}`);
  const next = new RegExp(`${MARKER}=([\\w-]+)`).exec(live.headers?.get('Link') ?? '')?.[1];
  const turn = (by: 1 | -1): void => {
    if (by < 0) setTrail({ first, markers: markers.slice(0, -1) });
    else if (live.settled && next !== undefined) setTrail({ first, markers: [...markers, next] });
  };
  const nothing = marker === undefined ? empty : <Empty title="Nothing is left on this page" />;
  return (
    <div aria-busy={!live.settled}>
      <Loaded live={live}>
        {(rows) => (rows.length > 0 ? <Table columns={columns} rows={rows} keyOf={({ id }) => id} /> : nothing)}
      </Loaded>
      <Pager page={markers.length} hasNext={next !== undefined} turn={turn} />
    </div>
  );
}
