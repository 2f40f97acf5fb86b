import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readFile, rename, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const run = promisify(execFile);
const here = (path: string) => fileURLToPath(new URL(path, import.meta.url));

export const INSTALL_MS = 600_000;

let installing: Promise<string> | undefined;

/** Gives a Python that has pyvcloud and lxml. */
export function install(): Promise<string> {
  return (installing ??= makeVenv());
}

async function makeVenv(): Promise<string> {
  const requirements = here('requirements.txt');
  const digest = createHash('sha256').update(await readFile(requirements));
  const cache = here('../../../.cache');
  const venv = join(cache, `pyvcloud-${digest.digest('hex').slice(0, 12)}`);
  if (!existsSync(venv)) {
    // Moved into place when it is whole, so that an install that was cut off is never used.
    await mkdir(cache, { recursive: true });
    const draft = await mkdtemp(`${venv}-`);
    try {
      await run('python3', ['-m', 'venv', draft]);
      await run(join(draft, 'bin/python'), ['-m', 'pip', 'install', '--quiet', '-r', requirements]);
      await rename(draft, venv).catch((error) => existsSync(venv) || Promise.reject(error));
    } finally {
      await rm(draft, { recursive: true, force: true });
    }
  }
  return join(venv, 'bin/python');
}

/** Runs a script of this folder, which reads and writes JSON. */
export async function python(script: string, input: unknown, ...args: string[]): Promise<any> {
  // pyvcloud writes a log into its working directory.
  const cwd = await mkdtemp(join(tmpdir(), 'pyvcloud-'));
  try {
    const running = run(await install(), [here(script), ...args], { cwd, env: { NO_PROXY: '*' } });
    running.child.stdin!.on('error', () => undefined).end(JSON.stringify(input));
    return JSON.parse((await running).stdout);
  } finally {
    await rm(cwd, { recursive: true, force: true });
  }
}
