import { appendFileSync } from 'node:fs';
import { join } from 'node:path';

export type Rule =
  | 'ended'
  | 'outcome'
  | 'record'
  | 'doubled'
  | 'leaked'
  | 'locked'
  | 'notified'
  | 'secret'
  | 'answer'
  | 'process'
  | 'isolation';

export interface Violation {
  rule: Rule;
  detail: string;
}

/** What happened in a run, in `journal.log`, and what was wrong with it. */
export class Journal {
  readonly violations: Violation[] = [];

  constructor(
    private readonly folder: string,
    private readonly print: (line: string) => void,
  ) {}

  note(text: string): void {
    appendFileSync(join(this.folder, 'journal.log'), `${new Date().toISOString()} ${text}\n`);
  }

  tell(text: string): void {
    this.note(text);
    this.print(`${new Date().toISOString().slice(11, 19)} ${text}`);
  }

  report(...found: Violation[]): void {
    for (const { rule, detail } of found) {
      if (this.violations.some((known) => known.rule === rule && known.detail === detail)) continue;
      this.violations.push({ rule, detail });
      this.tell(`VIOLATION ${rule}: ${detail}`);
    }
  }
}
