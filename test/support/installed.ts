/** The package as a user gets it: installed into an empty folder outside the checkout. */
import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { scratchFolder } from './backends.js';

export const CHECKOUT = fileURLToPath(new URL('../..', import.meta.url));

export type Installed = Awaited<ReturnType<typeof install>>;

/** A user's shell: without the caller's servers and settings, and without what `npm run` adds. */
export function userEnvironment(): Record<string, string> {
  const ours = /^(VNFM_|TEMPORAL_|MONGODB_|NODE_OPTIONS$|INIT_CWD$|npm_(?!config_)|npm_config_local_prefix$)/;
  const kept = Object.entries(process.env).filter(([name]) => !ours.test(name)) as [string, string][];
  const folders = process.env.PATH!.split(delimiter).filter((folder) => !folder.endsWith('node_modules/.bin'));
  return { ...Object.fromEntries(kept), PATH: folders.join(delimiter), VNFM_EGRESS_ALLOW: '127.0.0.0/8,::1/128' };
}

/** Throws, with all that the program printed, unless it exits 0. */
export async function run(cwd: string, program: string, args: string[], env = userEnvironment()) {
  try {
    return await promisify(execFile)(program, args, { cwd, env, maxBuffer: 2 ** 26 });
  } catch (error: any) {
    throw new Error(`${error.message}\n${error.stdout}`, { cause: error });
  }
}

let packed: Promise<{ tarball: string; files: string[]; log: string }> | undefined;

/** `npm pack`, once for the run. */
export function pack() {
  packed ??= (async () => {
    const folder = scratchFolder();
    const { stdout, stderr: log } = await run(CHECKOUT, 'npm', ['pack', '--json', '--pack-destination', folder]);
    const [{ filename, files }] = JSON.parse(stdout);
    return { tarball: join(folder, filename), files: files.map(({ path }: any) => path), log };
  })();
  return packed;
}

/** Installs anything that `npm install` takes. With `env`, a shell finds `command` as `vnfm`. */
export async function install(spec: string) {
  const folder = scratchFolder();
  // Or npm would look for a project in the folders above.
  writeFileSync(join(folder, 'package.json'), '{ "private": true }\n');
  await run(folder, 'npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', spec]);
  const [bin, user] = [join(folder, 'node_modules', '.bin'), userEnvironment()];
  return {
    folder,
    command: join(bin, 'vnfm'),
    /** Holds `examples`. */
    packageFolder: join(folder, 'node_modules', 'durable-vnfm'),
    env: { ...user, PATH: bin + delimiter + user.PATH },
  };
}

/** Give the test or hook that calls it some minutes. The folder is removed when the run ends. */
export async function installTarball() {
  return install((await pack()).tarball);
}
