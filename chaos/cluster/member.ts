import { spawn, type ChildProcess } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { appendFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Journal } from '../journal.js';
import { within } from '../patience.js';

export interface Recipe {
  name: string;
  command: string;
  args: string[];
  env: NodeJS.ProcessEnv;
  /** May throw while it is not. */
  isReady(): Promise<boolean>;
}

export interface Site {
  folder: string;
  journal: Journal;
  /** The longest wait for anything that must happen, in seconds. */
  patience: number;
}

const children = new Set<ChildProcess>();
process.on('exit', () => children.forEach((child) => child.kill('SIGKILL')));

/** One process of the cluster, with a folder and a log that outlast it. It emits each `line` that it prints. */
export class Member extends EventEmitter<{ line: [string] }> {
  readonly name: string;
  readonly logFile: string;
  private readonly home: string;
  private child?: ChildProcess;
  private serving = false;
  private retired = false;

  constructor(
    private readonly recipe: Recipe,
    private readonly site: Site,
  ) {
    super();
    this.name = recipe.name;
    this.home = join(site.folder, this.name);
    this.logFile = `${this.home}.log`;
    mkdirSync(this.home, { recursive: true });
  }

  /** As a supervisor would, it starts again a process that gives up because MongoDB or Temporal is away. */
  async start(): Promise<void> {
    const ready = await within(this.site.patience, () => {
      if (this.retired) throw new Error(`${this.name} was retired.`);
      this.child ??= this.spawn();
      return this.recipe.isReady().catch(() => false);
    });
    if (!ready) throw new Error(`${this.name} did not become ready. See ${this.logFile}.`);
    this.serving = true;
  }

  /** Gives the exit status, or the signal that ended it. */
  async stop(signal: 'SIGKILL' | 'SIGTERM'): Promise<number | string | undefined> {
    const { child } = this;
    this.serving = false;
    if (!child) return undefined;
    const closed = once(child, 'close');
    const limit = setTimeout(() => child.kill('SIGKILL'), this.site.patience * 1000);
    child.kill(signal);
    await closed.finally(() => clearTimeout(limit));
    return child.exitCode ?? child.signalCode ?? undefined;
  }

  async retire(): Promise<void> {
    this.retired = true;
    await this.stop('SIGKILL');
  }

  freeze(): void {
    this.child?.kill('SIGSTOP');
  }

  wake(): void {
    this.child?.kill('SIGCONT');
  }

  private spawn(): ChildProcess {
    const { command, args, env } = this.recipe;
    const child = spawn(command, args, { cwd: this.home, env, stdio: ['ignore', 'pipe', 'pipe'] });
    children.add(child);
    for (const input of [child.stdout, child.stderr]) {
      createInterface({ input }).on('line', (line) => {
        this.emit('line', line);
        appendFileSync(this.logFile, `${line}\n`);
      });
    }
    child.on('close', (code, signal) => {
      children.delete(child);
      this.child = undefined;
      if (this.serving) this.revive(code ?? signal);
    });
    return child;
  }

  /** A server under the product may give up, as Temporal does after a long freeze. The product's own may not. */
  private revive(ending: number | string | null): void {
    const { journal } = this.site;
    const detail = `${this.name} ended by itself (${ending}).`;
    this.serving = false;
    if (this.recipe.command === process.execPath) journal.report({ rule: 'process', detail });
    else journal.tell(detail);
    this.start().catch((error: Error) => journal.note(error.message));
  }
}
