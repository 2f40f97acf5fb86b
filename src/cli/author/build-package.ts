import { randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { realpath, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, relative, sep } from 'node:path';
import { isProblem, messageOf, Problem } from '../../schemas/errors.js';
import { isZip } from '../../vnfd/csar/archive.js';
import { META } from '../../vnfd/csar/layout.js';
import { readPackage } from '../../vnfd/package.js';
import { digestOf } from '../../vnfd/seals/digests.js';
import { writeZip, type ZipEntry } from '../../vnfd/zip.js';
import { manifestText } from './manifest.js';
import { readSourceFolder } from './source-folder.js';
import { metaNaming } from './tosca-meta.js';

interface Built {
  file: string;
  vnfdId: string;
  fileCount: number;
  warnings: string[];
}

/** The output appears whole, and only once the product's own reader has accepted it. */
export async function buildPackage(folder: string, output?: string): Promise<Built> {
  const root = await realFolder(folder, `${folder} is not a folder. Give the folder that holds the package's files.`);
  const file = await outputPath(root, output ?? `${root}.csar`);
  const partial = join(dirname(file), `.${randomUUID()}.partial`);
  try {
    const source = await readSourceFolder(root);
    const entries: ZipEntry[] = [
      { path: META, content: metaNaming(source.meta, source.manifestPath) },
      ...source.paths.map((path) => ({ path, file: join(root, path) })),
    ];
    const digests = new Map<string, string>();
    for (const entry of entries) digests.set(entry.path, await sha256Of(entry));
    entries.push({ path: source.manifestPath, content: manifestText(source.identity, digests, source.manifest) });

    await writeZip(entries, partial);
    const { vnfd } = await readPackage(partial);
    await rename(partial, file);
    const warnings = [...source.warnings, ...vnfd.warnings];
    return { file, vnfdId: vnfd.identity.vnfdId, fileCount: entries.length, warnings };
  } catch (error) {
    if (isProblem(error) || !(error instanceof Error && 'syscall' in error)) throw error;
    const cure = 'Check that the folder can be read, and that the output can be written and has room.';
    throw new Problem('InvalidRequest', `${file} was not written (${messageOf(error)}). ${cure}`);
  } finally {
    await rm(partial, { force: true });
  }
}

/** Outside the folder, the output can neither replace a source file nor end up in the next build. */
async function outputPath(root: string, output: string): Promise<string> {
  const parent = await realFolder(dirname(output), `There is no folder ${dirname(output)}. Create it, or change -o.`);
  const file = join(parent, basename(output));
  const fromRoot = relative(root, file);
  if (fromRoot.split(sep)[0] !== '..' && !isAbsolute(fromRoot)) {
    throw new Problem('InvalidRequest', `${output} is inside the package's folder. Give -o a file outside it.`);
  }
  const existing = await stat(file).catch(() => undefined);
  if (existing && !(existing.isFile() && (existing.size === 0 || (await isZip(file))))) {
    throw new Problem('InvalidRequest', `${output} exists and is not a zip, so it is kept. Give -o another name.`);
  }
  return file;
}

async function realFolder(path: string, refusal: string): Promise<string> {
  const stats = await stat(path).catch(() => undefined);
  if (!stats?.isDirectory()) throw new Problem('InvalidRequest', refusal);
  return realpath(path);
}

async function sha256Of(entry: ZipEntry): Promise<string> {
  const content = 'content' in entry ? [Buffer.from(entry.content)] : createReadStream(entry.file);
  return (await digestOf(content, 'sha256')).toString('hex');
}
