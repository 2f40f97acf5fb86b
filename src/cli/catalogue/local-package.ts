/** A package on this machine, as a zip to upload. */
import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { mkdtemp, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { isZip, openZip } from '../../vnfd/csar/archive.js';
import { listFolder } from '../../vnfd/csar/folder.js';
import { META, unwrapped } from '../../vnfd/csar/layout.js';
import type { DescriptorSource } from '../../vnfd/model.js';
import { writeZip, type ZipEntry } from '../../vnfd/zip.js';
import { newMeta } from '../author/tosca-meta.js';

export interface LocalPackage {
  path: string;
  source: DescriptorSource;
}

/** What says how a package was packed, and not what it holds. */
const WRAPPING = /^TOSCA-Metadata\/|\.(mf|cert|cms)$/i;

export async function inScratchFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = await mkdtemp(join(tmpdir(), 'vnfm-package-'));
  try {
    return await work(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** A folder is zipped as it is, so that a signature holds. A YAML file takes along what it imports or names. */
export async function archiveOf({ path, source }: LocalPackage, scratch: string): Promise<string> {
  const isFolder = (await stat(path)).isDirectory();
  if (!isFolder && (await isZip(path))) return path;
  const named = new Set([...source.files, ...(source.day0Files ?? [])].map((file) => file.path));
  const [root, paths] = isFolder ? [path, await listFolder(path)] : [dirname(path), [...named]];
  const entries: ZipEntry[] = paths.map((file) => ({ path: file, file: join(root, file) }));
  const archive = join(scratch, 'package.zip');
  await writeZip(isFolder ? entries : [{ path: META, content: newMeta(source.entry) }, ...entries], archive);
  return archive;
}

export function fileDigest(file: string): Promise<string> {
  return digestOf(createReadStream(file));
}

/** The files that differ between two zips, whoever zipped them and when. */
export async function differences(one: string, other: string): Promise<string[]> {
  const [these, those] = await Promise.all([digestsOf(one), digestsOf(other)]);
  return [...new Set([...these.keys(), ...those.keys()])].filter((path) => these.get(path) !== those.get(path)).sort();
}

async function digestsOf(archive: string): Promise<Map<string, string>> {
  const zip = await openZip(archive);
  try {
    const files = unwrapped(zip);
    const digests = new Map<string, string>();
    for (const path of files.paths.filter((one) => !WRAPPING.test(one)))
      digests.set(path, await digestOf(files.stream(path)));
    return digests;
  } finally {
    zip.close?.();
  }
}

async function digestOf(chunks: AsyncIterable<Buffer>): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of chunks) hash.update(chunk);
  return hash.digest('hex');
}
