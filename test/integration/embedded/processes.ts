import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

/** Gives the enclosing suite fresh folders, and removes them after it. */
export function scratchFolders(): () => string {
  const made: string[] = [];
  after(() => made.forEach((folder) => rmSync(folder, { recursive: true, force: true, maxRetries: 5 })));
  return () => made[made.push(mkdtempSync(join(tmpdir(), 'vnfm-test-'))) - 1];
}

export function forkHolder(dataDir: string, mode: 'lock' | 'servers' | 'child'): ChildProcess {
  const script = fileURLToPath(new URL('holder.ts', import.meta.url));
  return fork(script, [dataDir, mode], {
    execArgv: ['--import', 'tsx/esm'],
    stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
  });
}

export function whenReady(holder: ChildProcess): Promise<{ address: string; uri: string }> {
  let errors = '';
  holder.stderr?.on('data', (chunk) => (errors += chunk));
  return new Promise((resolve, reject) => {
    holder.once('message', resolve);
    holder.once('close', () => reject(new Error(errors)));
  });
}

export async function killHard(child: ChildProcess): Promise<void> {
  if (child.kill('SIGKILL')) await once(child, 'exit');
}

export function recordedPid(dataDir: string, name: string): number {
  return JSON.parse(readFileSync(join(dataDir, `${name}.pid`), 'utf8')).pid;
}

export function isRunning(pid: number): boolean {
  try {
    process.kill(pid, 0);
    // In a container, nothing may reap an orphan.
    return !existsSync('/proc/self') || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

export async function until(condition: () => boolean): Promise<void> {
  const deadline = Date.now() + 50_000;
  while (!condition()) {
    if (Date.now() > deadline) throw new Error(`Never true: ${condition}`);
    await sleep(5);
  }
}
