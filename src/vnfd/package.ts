import { createWriteStream } from 'node:fs';
import { mkdtemp, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { messageOf } from '../schemas/errors.js';
import { isZip, openZip } from './csar/archive.js';
import { type PackageFiles, unreadable } from './csar/files.js';
import { openFolder, openLoneFile } from './csar/folder.js';
import { unwrapped } from './csar/layout.js';
import { readSource } from './csar/source.js';
import { type Admission, Findings, PackageRefusal, shortened } from './findings.js';
import type { DescriptorSource, Vnfd } from './model.js';
import { Seals, type Trust, wrappedCsar } from './seals/seals.js';
import { parseVnfd } from './vnfd.js';

export type { Trust };

export interface PackageOptions extends Trust, Admission {
  /** Where a CSAR that is wrapped in a zip is unpacked for the time of the reading. Default: the system's. */
  scratchFolder?: string;
}

interface Package {
  source: DescriptorSource;
  vnfd: Vnfd;
}

/** Reads a SOL004 package from a zip, a folder or a YAML file. Throws `InvalidPackage`. */
export async function readPackage(path: string, options: PackageOptions = {}): Promise<Package> {
  const findings = new Findings({ metrics: options.metrics });
  const seals = new Seals(options, findings);
  return withFiles(path, async (files) => {
    const csar = wrappedCsar(files);
    if (csar === undefined) return readCsar(files, seals, findings);

    // A zip is read from its end, which a stream out of another zip does not allow.
    const folder = await mkdtemp(join(options.scratchFolder ?? tmpdir(), 'vnfm-csar-'));
    try {
      const copy = join(folder, 'package.csar');
      await pipeline(files.stream(csar), createWriteStream(copy)).catch((error: unknown) => unreadable(csar, error));
      await seals.checkWrapper(files, copy);
      return await withFiles(copy, (inner) => readCsar(inner, seals, findings));
    } finally {
      await rm(folder, { recursive: true, force: true });
    }
  });
}

/** Wrong digests are reported together with the faults of the descriptor. */
async function readCsar(files: PackageFiles, seals: Seals, findings: Findings): Promise<Package> {
  await seals.checkCsar(unwrapped(files));
  let read: Package;
  try {
    const found = await readSource(files);
    const source = { ...found, warnings: shortened([...(found.warnings ?? []), ...findings.warnings]) };
    read = { source, vnfd: parseVnfd(source, findings.admission) };
  } catch (error) {
    if (!(error instanceof PackageRefusal) || findings.faults.size === 0) throw error;
    throw new PackageRefusal([...findings.faults, ...error.faults]);
  }
  findings.refuseIfFaulty();
  return read;
}

async function withFiles<T>(path: string, use: (files: PackageFiles) => Promise<T>): Promise<T> {
  const files = await openPackage(path).catch((error: unknown) => {
    if (error instanceof PackageRefusal) throw error;
    const isAbsent = (error as NodeJS.ErrnoException).code === 'ENOENT';
    const cause = isAbsent ? 'There is no such file or folder' : `It cannot be read (${messageOf(error)})`;
    throw new PackageRefusal([`${path}: ${cause}. Give the path of a readable zip, folder or YAML file.`]);
  });
  try {
    return await use(files);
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
