import { createReadStream } from 'node:fs';
import { readdir, realpath, stat } from 'node:fs/promises';
import { basename, dirname, join, posix, relative, sep } from 'node:path';
import {
  checkFileCount,
  isLitter,
  isYamlName,
  leavesPackage,
  type PackageFiles,
  pathFinder,
  readUpTo,
} from './files.js';

export async function openFolder(root: string): Promise<PackageFiles> {
  const paths = await listFolder(root);
  const find = pathFinder(paths);
  return { paths, locate: (path) => Promise.resolve(find(path)), ...readerOf(root) };
}

/**
 * A descriptor by itself, which may use the files in and below its folder. One that is not named as YAML may
 * be an upload in a temporary folder, so it sees no other file.
 */
export function openLoneFile(file: string): PackageFiles {
  const root = dirname(file);
  const entry = basename(file);
  const mayUse = async (path: string): Promise<boolean> =>
    isYamlName(entry) && !isLitter(path) && (await isFileWithin(root, path));
  return {
    paths: [entry],
    entry,
    locate: async (path) => (path === entry || (await mayUse(path)) ? path : undefined),
    ...readerOf(root),
  };
}

/** A symbolic link counts only if it leads to a file of the same folder. */
export async function listFolder(root: string): Promise<string[]> {
  const files: string[] = [];
  const folders = [''];
  for (const folder of folders) {
    for (const item of await readdir(join(root, folder), { withFileTypes: true })) {
      const path = posix.join(folder, item.name);
      if (isLitter(item.name)) continue;
      if (item.isDirectory()) folders.push(path);
      else if (item.isFile() || (await isFileWithin(root, path))) files.push(path);
      checkFileCount(files.length + folders.length - 1);
    }
  }
  return files.sort();
}

async function isFileWithin(root: string, path: string): Promise<boolean> {
  const target = await realpath(join(root, path)).catch(() => undefined);
  if (target === undefined) return false;
  const fromRoot = relative(await realpath(root), target).replaceAll(sep, '/');
  return !leavesPackage(fromRoot) && (await stat(target)).isFile();
}

function readerOf(root: string): Pick<PackageFiles, 'read' | 'stream' | 'size'> {
  return {
    read: (path, maxBytes) => readUpTo(createReadStream(join(root, path)), maxBytes),
    stream: (path) => createReadStream(join(root, path), { highWaterMark: 2 ** 20 }),
    size: async (path) => (await stat(join(root, path))).size,
  };
}
