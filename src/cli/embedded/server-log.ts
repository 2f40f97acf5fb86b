import { copyFile, mkdir, open, stat, truncate } from 'node:fs/promises';
import { dirname } from 'node:path';

interface ServerLog {
  /** For the child's output. A file, not a pipe, so that an orphan never blocks on it. */
  fd: number;
  /** The end of what this run wrote. */
  tail(): Promise<string>;
  close(): Promise<void>;
}

export const MAX_LOG_BYTES = 10 * 2 ** 20;
const TAIL_BYTES = 64 * 1024;
const CHECK_EVERY_MS = 5000;

/** Opens a log for appending. Whenever it outgrows its limit, its content moves to `FILE.1`. */
export async function openServerLog(file: string): Promise<ServerLog> {
  await mkdir(dirname(file), { recursive: true, mode: 0o700 });
  const handle = await open(file, 'a+', 0o600);
  await rotate(file);
  let begin = (await handle.stat()).size;
  const timer = setInterval(() => {
    // A full disk or a removed log must not stop the server; the next round tries again.
    rotate(file).then(
      (rotated) => (begin = rotated ? 0 : begin),
      () => undefined,
    );
  }, CHECK_EVERY_MS).unref();
  return {
    fd: handle.fd,
    async tail() {
      const from = Math.max(begin, (await handle.stat()).size - TAIL_BYTES);
      const { buffer, bytesRead } = await handle.read(Buffer.alloc(TAIL_BYTES), 0, TAIL_BYTES, from);
      return buffer.toString('utf8', 0, bytesRead);
    },
    close() {
      clearInterval(timer);
      return handle.close();
    },
  };
}

/** The child keeps the file open, so it is copied and emptied rather than renamed. */
async function rotate(file: string): Promise<boolean> {
  if ((await stat(file)).size <= MAX_LOG_BYTES) return false;
  await copyFile(file, `${file}.1`);
  await truncate(file);
  return true;
}
