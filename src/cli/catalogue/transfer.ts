import { createWriteStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { isProblem, messageOf, Problem } from '../../schemas/errors.js';
import type { Remote } from '../remote.js';
import { PACKAGES } from '../remote/api.js';

export const TRANSFER_SECONDS = 3600;

/** Writes a package's zip to a new file, whole or not at all. */
export async function download(remote: Remote, id: string, file: string): Promise<void> {
  const save = async (chunks: AsyncIterable<Buffer>): Promise<void> => {
    try {
      await pipeline(chunks, createWriteStream(file, { flags: 'wx' }));
    } catch (error) {
      const exists = (error as NodeJS.ErrnoException).code === 'EEXIST';
      if (!exists) await rm(file, { force: true }).catch(() => undefined);
      if (isProblem(error)) throw error;
      const cause = exists ? 'exists, and is kept' : `cannot be written (${messageOf(error)})`;
      throw new Problem('InvalidRequest', `${file} ${cause}. Give -o another name.`);
    }
  };
  await remote.send('GET', `${PACKAGES}/${id}/package_content`, undefined, { download: save });
}
