import { createWriteStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { ZipFile } from 'yazl';

export type ZipEntry = { path: string; content: string } | { path: string; file: string };

const LARGE_BYTES = 16 * 2 ** 20;

/** Streams the entries to a new file. Its bytes depend on neither the files' times nor the time zone. */
export async function writeZip(entries: ZipEntry[], output: string): Promise<void> {
  const stats = await Promise.all(entries.map(async (entry) => ('file' in entry ? stat(entry.file) : undefined)));
  const archive = new ZipFile();
  const failure = new AbortController();
  archive.on('error', (error) => failure.abort(error));
  for (const [index, entry] of entries.entries()) {
    const { mode = 0, size = 0 } = stats[index] ?? {};
    const options = {
      // A zip holds local time, so this is the same in every zone.
      mtime: new Date(1980, 0, 1, 12),
      forceDosTimestamp: true,
      mode: mode & 0o100 ? 0o100755 : 0o100644,
      // Images hardly shrink, yet are deflated: Java's ZipInputStream refuses a stored entry that was streamed.
      compressionLevel: size > LARGE_BYTES ? 1 : 6,
    };
    if ('file' in entry) archive.addFile(entry.file, entry.path, options);
    else archive.addBuffer(Buffer.from(entry.content), entry.path, options);
  }
  archive.end();
  const { signal } = failure;
  await pipeline(archive.outputStream, createWriteStream(output, { flags: 'wx' }), { signal }).catch(
    (error: unknown) => {
      throw signal.aborted ? signal.reason : error;
    },
  );
}
