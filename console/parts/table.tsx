import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { Button } from './button.js';

export interface Column<T> {
  title: string;
  cell: (row: T) => ComponentChildren;
  /**
   * For a phone, where there are no headings, the first two cells share a line and the rest flow below them.
   * `labelled` repeats the title, and `wide` takes a line of its own.
   */
  kind?: 'labelled' | 'wide' | 'action';
}

interface TableProps<T> {
  columns: Column<T>[];
  rows: T[];
  /** A row keeps its elements under its key, and with them the focus. */
  keyOf: (row: T) => string;
}

export function Table<T>({ columns, rows, keyOf }: TableProps<T>): VNode {
  return (
    <div class="card">
      <table>
        <thead>
          <tr>
            {columns.map(({ title, kind }) => (
              <th key={title} scope="col" class={kind}>
                {title}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr key={keyOf(row)}>
              {columns.map(({ title, cell, kind }) => (
                <td key={title} class={kind} data-title={title}>
                  {cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

const ROWS = 25;

/** For rows that are all at hand, and may be thousands. */
export function LongTable<T>({ rows, ...rest }: TableProps<T>): VNode {
  const [wanted, setPage] = useState(0);
  const last = Math.max(Math.ceil(rows.length / ROWS) - 1, 0);
  const page = Math.min(wanted, last);
  return (
    <>
      <Table {...rest} rows={rows.slice(page * ROWS, (page + 1) * ROWS)} />
      <Pager page={page} hasNext={page < last} turn={(by) => setPage(page + by)} />
    </>
  );
}

export function Pager(props: { page: number; hasNext: boolean; turn: (by: 1 | -1) => void }): VNode | null {
  const { page, hasNext, turn } = props;
  if (page === 0 && !hasNext) return null;
  return (
    <div class="pager">
      <Button off={page === 0} onClick={() => turn(-1)}>
        Previous
      </Button>
      <span role="status">Page {page + 1}</span>
      <Button off={!hasNext} onClick={() => turn(1)}>
        Next
      </Button>
    </div>
  );
}
