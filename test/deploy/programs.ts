import { execFile } from 'node:child_process';
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { CHECKOUT } from '../support/installed.js';

const PACKAGES = { promtool: 'prometheus', 'docker-compose': 'docker-compose' };

/** The path of a program from conda-forge, installed into .cache. Without micromamba the test is skipped. */
export async function programOrSkip(context: Mocha.Context, name: keyof typeof PACKAGES) {
  const prefix = join(CHECKOUT, '.cache', 'conda', PACKAGES[name]);
  const [program, stamp] = [join(prefix, 'bin', name), join(prefix, 'installed')];
  if (existsSync(stamp)) return program;

  context.timeout(300_000);
  rmSync(prefix, { recursive: true, force: true });
  const args = ['create', '--yes', '--quiet', '--prefix', prefix, '--override-channels', '--channel', 'conda-forge'];
  try {
    await promisify(execFile)('micromamba', [...args, PACKAGES[name]]);
  } catch (error: any) {
    if (error.code !== 'ENOENT') throw error;
    context.runnable().title += ` (skipped: it needs micromamba to install ${name})`;
    context.skip();
  }
  // Last, so that an install that was cut short is done again.
  writeFileSync(stamp, '');
  return program;
}
