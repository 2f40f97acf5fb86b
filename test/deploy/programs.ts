/** The programs that check the example files. Each is unpacked into .cache, and nothing is installed on the system. */
import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CHECKOUT, run } from '../support/installed.js';

const SOURCES = {
  'docker-compose': { needs: 'micromamba', path: 'bin/docker-compose', install: composeFromCondaForge },
  // conda-forge's Prometheus comes without it.
  promtool: { needs: 'apt-get', path: 'usr/bin/promtool', install: promtoolFromDebian },
};

/** The program's path. Where it cannot be installed, the test is skipped with the reason in its title. */
export async function programOrSkip(context: Mocha.Context, name: keyof typeof SOURCES) {
  const { needs, path, install } = SOURCES[name];
  const folder = join(CHECKOUT, '.cache', 'programs', name);
  const stamp = join(folder, 'installed');
  if (existsSync(stamp)) return join(folder, path);

  context.timeout(300_000);
  rmSync(folder, { recursive: true, force: true });
  try {
    await install(folder);
  } catch (error: any) {
    if (error.cause?.code !== 'ENOENT') throw error;
    context.runnable().title += ` (skipped: it needs ${needs} to fetch ${name})`;
    context.skip();
  }
  // Last, so that an install that was cut short is done again.
  writeFileSync(stamp, '');
  return join(folder, path);
}

async function composeFromCondaForge(folder: string) {
  const channel = ['--override-channels', '--channel', 'conda-forge'];
  await run(CHECKOUT, 'micromamba', ['create', '--yes', '--quiet', '--prefix', folder, ...channel, 'docker-compose']);
}

/** With package lists of its own, so that it needs no root. From Debian 13 on, promtool is a package by itself. */
async function promtoolFromDebian(folder: string) {
  const apt = join(folder, 'apt');
  mkdirSync(join(apt, 'partial'), { recursive: true });
  const aptGet = (...args: string[]) =>
    run(apt, 'apt-get', ['-qq', '-o', `Dir::State::Lists=${apt}`, '-o', `Dir::Cache=${apt}`, ...args]);
  await aptGet('update');
  await aptGet('download', 'promtool').catch(() => aptGet('download', 'prometheus'));
  await run(apt, 'dpkg-deb', ['--extract', readdirSync(apt).find((name) => name.endsWith('.deb'))!, folder]);
  rmSync(apt, { recursive: true });
}
