import {
  appendFileSync,
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';

export interface Row {
  id: string;
}

/** Rows keep the order of their creation. They are replaced, never changed in place, so that a change can be undone. */
export interface Table<T extends Row> {
  get(id: string): T | undefined;
  all(): T[];
  put(row: T): T;
  /** Does nothing if the row is gone. */
  update(id: string, changes: Partial<T>): void;
  remove(id: string): void;
}

type Change = [table: string, id: string, row: Row | null];

/** Tables in memory, and a journal with one line for each transaction, which a kill can only cut short. */
export class Store {
  private readonly tables = new Map<string, Map<string, Row>>();
  private journal: number | undefined;
  private changes: Change[] = [];
  private undo: Change[] = [];

  constructor(directory?: string) {
    if (directory === undefined) return;
    mkdirSync(directory, { recursive: true, mode: 0o700 });
    const file = join(directory, 'openstack.jsonl');
    if (existsSync(file)) this.replay(file);
    this.compact(file);
    this.journal = openSync(file, 'a');
  }

  table<T extends Row>(name: string): Table<T> {
    const rows = this.rows(name) as Map<string, T>;
    const write = (id: string, row: T | null): void => {
      this.undo.push([name, id, rows.get(id) ?? null]);
      this.changes.push([name, id, row]);
      this.apply([name, id, row]);
    };
    return {
      get: (id) => rows.get(id),
      all: () => [...rows.values()],
      put(row) {
        write(row.id, row);
        return row;
      },
      update(id, changes) {
        const row = rows.get(id);
        if (row) write(id, { ...row, ...changes });
      },
      remove: (id) => write(id, null),
    };
  }

  /** All of the work's writes are in the journal when this returns, and none is kept if it throws. */
  transact<T>(work: () => T): T {
    try {
      const result = work();
      if (this.journal !== undefined && this.changes.length > 0) {
        appendFileSync(this.journal, `${JSON.stringify(this.changes)}\n`);
      }
      return result;
    } catch (error) {
      for (const change of this.undo.reverse()) this.apply(change);
      throw error;
    } finally {
      this.changes = [];
      this.undo = [];
    }
  }

  close(): void {
    if (this.journal !== undefined) closeSync(this.journal);
    this.journal = undefined;
  }

  private replay(file: string): void {
    // What follows the last newline is a write that was cut short, and so was never answered.
    const lines = readFileSync(file, 'utf8').split('\n').slice(0, -1);
    try {
      for (const line of lines) for (const change of JSON.parse(line) as Change[]) this.apply(change);
    } catch (cause) {
      throw new Error(`The sandbox's state in ${file} is damaged. Delete that file to start afresh.`, { cause });
    }
  }

  private compact(file: string): void {
    const rows = [...this.tables].flatMap(([name, table]) => [...table].map(([id, row]): Change => [name, id, row]));
    writeFileSync(`${file}.new`, `${JSON.stringify(rows)}\n`, { mode: 0o600, flush: true });
    renameSync(`${file}.new`, file);
  }

  private apply([name, id, row]: Change): void {
    if (row) this.rows(name).set(id, row);
    else this.rows(name).delete(id);
  }

  private rows(name: string): Map<string, Row> {
    const rows = this.tables.get(name) ?? new Map<string, Row>();
    this.tables.set(name, rows);
    return rows;
  }
}
