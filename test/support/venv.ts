import { execFile } from 'node:child_process';
import { readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const run = promisify(execFile);
const VENVS = fileURLToPath(new URL('../../.cache/venvs', import.meta.url));

/** Installs test/clients/NAME.txt into a virtual environment, unless it is there. Returns the folder of its programs. */
export async function venv(name: string) {
  const requirements = fileURLToPath(new URL(`../clients/${name}.txt`, import.meta.url));
  const [folder, wanted] = [join(VENVS, name), await readFile(requirements, 'utf8')];
  const [bin, stamp] = [join(folder, 'bin'), join(folder, 'installed.txt')];
  if ((await readFile(stamp, 'utf8').catch(() => '')) === wanted) return bin;

  await rm(folder, { recursive: true, force: true });
  await run('python3', ['-m', 'venv', folder]);
  await run(join(bin, 'pip'), ['install', '--quiet', '--no-compile', '--requirement', requirements]);
  // Last, so that an install that was cut short is done again.
  await writeFile(stamp, wanted);
  return bin;
}

/** Without the caller's proxies, `OS_*` variables and `clouds.yaml`, a client talks only to what the test names. */
export function bareEnvironment(home: string) {
  return { PATH: process.env.PATH, HOME: home, PYTHONUTF8: '1' };
}
