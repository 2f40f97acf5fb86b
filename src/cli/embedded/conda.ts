import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { rename } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { inDraft, lastWords, type DownloadOptions } from './download.js';

/** A package of conda-forge, which builds programs from their source. */
export interface CondaPackage {
  name: string;
  /** Its first number is the program's major version. */
  version: string;
}

/**
 * Has micromamba install a package and its libraries as `prefix`, which appears whole or not at all. conda-forge's
 * programs find their libraries by relative paths, so the finished folder can be moved.
 */
export async function fetchFromConda(
  { name, version }: CondaPackage,
  prefix: string,
  { env, report }: DownloadOptions,
): Promise<void> {
  const spec = `${name}=${version}`;
  report(`downloading ${spec} from conda-forge with micromamba. This happens once.`);
  await inDraft(dirname(prefix), report, async (draft) => {
    const made = join(draft, 'env');
    const args = ['create', '--yes', '--quiet', '--prefix', made, '--override-channels', '--channel', 'conda-forge'];
    await promisify(execFile)('micromamba', [...args, spec], { env }).catch((error: unknown) => {
      throw new Error(`micromamba could not install ${spec} (${lastWords(error)})`, { cause: error });
    });
    await rename(made, prefix).catch((error: unknown) => {
      // Another start was quicker.
      if (!existsSync(prefix)) throw error;
    });
    report(`saved ${prefix}.`);
  });
}
