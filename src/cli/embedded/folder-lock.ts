import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdir, mkdtemp, readdir, rename, rm, symlink, unlink } from 'node:fs/promises';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { Problem } from '../../schemas/errors.js';
import { DRAFT_PREFIX, hasCode } from './files.js';

/** macOS allows 103 bytes and Linux 107. Node cuts a longer path without a word. */
const MAX_SOCKET_PATH = 100;

export class FolderInUse extends Problem {}

/**
 * Takes a folder for this process, and returns the function that gives it back.
 *
 * The lock is the subfolder `lock`, holding one Unix socket on which its holder listens. The kernel closes the socket
 * when the holder dies, so no pid is ever trusted. A folder can be renamed only over an empty one, so of several
 * contenders one wins. No two sockets share a name, so removing a dead one never removes its successor.
 */
export async function lockFolder(folder: string): Promise<() => Promise<void>> {
  const id = randomBytes(4).toString('hex');
  const name = `${process.pid}-${id}`;
  const draft = join(folder, DRAFT_PREFIX + id);
  const lock = join(folder, 'lock');
  const server = createServer((socket) => socket.destroy()).unref();
  await mkdir(draft, { mode: 0o700 });
  try {
    await viaShortPath(join(draft, name), (path) => once(server.listen(path), 'listening'));
    while (!(await renameOverEmpty(draft, lock))) await removeDeadHolder(lock);
  } catch (error) {
    server.close();
    await rm(draft, { recursive: true, force: true });
    throw error;
  }
  return async () => {
    await removeSocket(join(lock, name));
    server.close();
  };
}

async function renameOverEmpty(from: string, to: string): Promise<boolean> {
  try {
    await rename(from, to);
    return true;
  } catch (error) {
    if (hasCode(error, 'ENOTEMPTY', 'EEXIST')) return false;
    throw error;
  }
}

async function removeDeadHolder(lock: string): Promise<void> {
  for (const name of await readdir(lock)) {
    if (await viaShortPath(join(lock, name), isListening)) {
      throw new FolderInUse(
        'InvalidSetup',
        `Another vnfm server (pid ${parseInt(name, 10)}) is using the data folder ${dirname(lock)}. ` +
          'Stop that one, or give this one its own --data and --port.',
      );
    }
    await removeSocket(join(lock, name));
  }
}

/**
 * Not `rm` at first, which stats its target. After a stat of a socket, Node 20's `realpathSync` stops resolving
 * symlinks, and a package below a symlinked `node_modules` is then loaded twice, or by halves.
 */
function removeSocket(path: string): Promise<void> {
  return unlink(path).catch(() => rm(path, { recursive: true, force: true }));
}

async function isListening(path: string): Promise<boolean> {
  const socket = connect(path);
  try {
    await once(socket, 'connect');
    return true;
  } catch (error) {
    if (hasCode(error, 'ECONNREFUSED', 'ECONNRESET', 'ENOENT', 'ENOTSOCK')) return false;
    // The holder is suspended, and its backlog is full.
    if (hasCode(error, 'EAGAIN')) return true;
    throw error;
  } finally {
    socket.destroy();
  }
}

async function viaShortPath<T>(path: string, use: (path: string) => Promise<T>): Promise<T> {
  if (Buffer.byteLength(path) <= MAX_SOCKET_PATH) return use(path);
  const base = Buffer.byteLength(tmpdir()) <= MAX_SOCKET_PATH - 40 ? tmpdir() : '/tmp';
  const detour = await mkdtemp(join(base, 'vnfm-'));
  try {
    await symlink(dirname(path), join(detour, 'to'));
    return await use(join(detour, 'to', basename(path)));
  } finally {
    await rm(detour, { recursive: true, force: true });
  }
}
