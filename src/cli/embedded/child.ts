import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { rm } from 'node:fs/promises';
import { signalGroup, writePidFile } from './pid-file.js';
import { openServerLog } from './server-log.js';

interface ChildOptions {
  binary: string;
  args: string[];
  cwd: string;
  env: NodeJS.ProcessEnv;
  pidFile: string;
  logFile: string;
}

export interface Ending {
  /** Such as "exited with status 1". */
  how: string;
  /** The end of its output. */
  output: string;
}

export interface Child {
  ended: Promise<Ending>;
  /** Asks the child to end, and kills it if it takes too long. */
  stop(): Promise<void>;
  kill(): Promise<void>;
}

const STOP_GRACE_MS = 10_000;
/** The program runs only once its pid is on disk. If we die sooner, `read` fails, and no orphan goes unrecorded. */
const GATE = 'read -r go && exec "$@"';

const running = new Set<number>();
process.on('exit', () => {
  for (const pid of running) signalGroup(pid, 'SIGKILL');
});

/** Runs a program in a process group of its own, out of reach of the terminal's Ctrl-C, until this process exits. */
export async function startChild({ binary, args, cwd, env, pidFile, logFile }: ChildOptions): Promise<Child> {
  const log = await openServerLog(logFile);
  const child = spawn('/bin/sh', ['-c', GATE, 'sh', binary, ...args], {
    cwd,
    env,
    detached: true,
    stdio: ['pipe', log.fd, log.fd],
  });
  const { pid } = child;
  if (pid === undefined) {
    const [error] = (await once(child, 'error')) as [Error];
    await log.close();
    throw error;
  }
  running.add(pid);
  child.unref();
  // A child that is killed at the gate breaks the pipe, and `ended` tells of it.
  child.stdin?.on('error', () => undefined);

  const ended = once(child, 'exit').then(async (): Promise<Ending> => {
    running.delete(pid);
    signalGroup(pid, 'SIGKILL');
    const output = await log.tail().catch(() => '');
    await Promise.allSettled([log.close(), rm(pidFile, { force: true })]);
    const how = child.signalCode ? `was ended by ${child.signalCode}` : `exited with status ${String(child.exitCode)}`;
    return { how, output };
  });
  const end = async (signal: NodeJS.Signals): Promise<void> => {
    const send = (name: NodeJS.Signals): void => {
      if (running.has(pid)) signalGroup(pid, name);
    };
    const timer = setTimeout(send, STOP_GRACE_MS, 'SIGKILL');
    send(signal);
    await ended;
    clearTimeout(timer);
  };

  try {
    await writePidFile(pidFile, pid);
  } catch (error) {
    await end('SIGKILL');
    throw error;
  }
  child.stdin?.end('go\n');
  return { ended, stop: () => end('SIGTERM'), kill: () => end('SIGKILL') };
}
