import { execFile } from 'node:child_process';
import { readFile, rm, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { Problem } from '../../schemas/errors.js';
import { hasCode, readIfPresent, readRecord, writeDurably } from './files.js';

const ORPHAN_EXIT_MS = 30_000;

/** Records a child with the proof that a later start needs before it may signal that pid. */
export async function writePidFile(file: string, pid: number): Promise<void> {
  const record = { pid, started: await startOf(pid), folder: await folderOf(file) };
  await writeDurably(file, `${JSON.stringify(record)}\n`);
}

/**
 * Ends the child that an earlier server on this folder left running, and returns its pid. The caller holds the folder's
 * lock, so that server is gone. A pid that has since been reused has another start time, and a pid file that was copied
 * along with its folder names another inode: neither is signalled.
 */
export async function endOrphan(file: string): Promise<number | undefined> {
  const { pid, started, folder } = (await readRecord(file)) ?? {};
  if (typeof pid !== 'number' || !Number.isInteger(pid) || pid <= 1 || typeof started !== 'string') return undefined;
  if (folder !== (await folderOf(file)) || started !== (await startOf(pid))) return undefined;

  // Both servers sync each write before they confirm it, so a slow, clean shutdown would save nothing.
  signalGroup(pid, 'SIGKILL');
  const deadline = Date.now() + ORPHAN_EXIT_MS;
  while (started === (await startOf(pid))) {
    if (Date.now() > deadline) {
      const cure = 'Check the disk, end that process, and start again.';
      throw new Problem('InvalidSetup', `Process ${pid}, named in ${file}, is left over and does not end. ${cure}`);
    }
    await sleep(20);
  }
  await rm(file, { force: true });
  return pid;
}

/** Signals a child and whatever it started: the binary may be a wrapper script. */
export function signalGroup(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(-pid, signal);
  } catch (error) {
    // macOS answers EPERM for a group that holds only zombies.
    if (!hasCode(error, 'ESRCH', 'EPERM')) throw error;
  }
}

async function folderOf(file: string): Promise<string> {
  const { dev, ino } = await stat(dirname(file), { bigint: true });
  return [dev, ino].join(':');
}

/** When a process began, or undefined if it has ended. */
function startOf(pid: number): Promise<string | undefined> {
  return process.platform === 'linux' ? startFromProc(pid) : startFromPs(pid);
}

async function startFromProc(pid: number): Promise<string | undefined> {
  const line = await readIfPresent(`/proc/${pid}/stat`);
  if (!line) return undefined;
  // proc(5), counted from the field after the command's name, which may itself hold spaces and brackets.
  const fields = line.slice(line.lastIndexOf(')') + 2).split(' ');
  const [state, threads, ticks] = [fields[0], Number(fields[17]), fields[19]];
  // A zombie keeps its files and ports until its last thread is gone.
  if (state === 'Z' && threads <= 1) return undefined;
  const boot = await readFile('/proc/sys/kernel/random/boot_id', 'utf8');
  return [boot.trim(), ticks].join('+');
}

async function startFromPs(pid: number): Promise<string | undefined> {
  const env = { LC_ALL: 'C', TZ: 'UTC' };
  try {
    const { stdout } = await promisify(execFile)('/bin/ps', ['-o', 'stat=', '-o', 'lstart=', '-p', `${pid}`], { env });
    const [state = 'Z', ...start] = stdout.trim().split(/\s+/);
    return state.startsWith('Z') ? undefined : start.join(' ');
  } catch (error) {
    if (hasCode(error, 1)) return undefined;
    throw error;
  }
}
