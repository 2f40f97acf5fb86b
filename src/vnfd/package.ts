import { stat } from 'node:fs/promises';
import { messageOf } from '../schemas/errors.js';
import { isZip, openZip } from './csar/archive.js';
import type { PackageFiles } from './csar/files.js';
import { openFolder, openLoneFile } from './csar/folder.js';
import { readSource } from './csar/source.js';
import { PackageRefusal } from './findings.js';
import type { DescriptorSource, Vnfd } from './model.js';
import { parseVnfd } from './vnfd.js';

/** Reads a SOL004 package from a zip, a folder or a YAML file. Throws `InvalidPackage`. */
export async function readPackage(path: string): Promise<{ source: DescriptorSource; vnfd: Vnfd }> {
  const files = await openPackage(path).catch((error: unknown) => {
    if (error instanceof PackageRefusal) throw error;
    const isAbsent = (error as NodeJS.ErrnoException).code === 'ENOENT';
    const cause = isAbsent ? 'There is no such file or folder' : `It cannot be read (${messageOf(error)})`;
    throw new PackageRefusal([`${path}: ${cause}. Give the path of a readable zip, folder or YAML file.`]);
  });
  try {
    const source = await readSource(files);
    return { source, vnfd: parseVnfd(source) };
  } finally {
    files.close?.();
  }
}

async function openPackage(path: string): Promise<PackageFiles> {
  const stats = await stat(path);
  if (stats.isDirectory()) return openFolder(path);
  if (!stats.isFile()) throw new Error('not a regular file');
  return (await isZip(path)) ? openZip(path) : openLoneFile(path);
}
