import { readdir } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { listOf, Problem } from '../../schemas/errors.js';
import { isLitter, leavesPackage, type PackageFiles } from '../../vnfd/csar/files.js';
import { openFolder } from '../../vnfd/csar/folder.js';
import { findLayout, META, unwrapped } from '../../vnfd/csar/layout.js';
import { readSource } from '../../vnfd/csar/source.js';
import { decodeText } from '../../vnfd/csar/text.js';
import { LIMITS } from '../../vnfd/limits.js';
import type { VnfdIdentity } from '../../vnfd/model.js';
import { parseVnfd } from '../../vnfd/vnfd.js';
import { readAuthorsManifest, type AuthorsManifest } from './manifest.js';
import { manifestNamedIn, newMeta, withoutManifest } from './tosca-meta.js';

interface SourceFolder {
  identity: VnfdIdentity;
  /** The files to zip as they are: all but TOSCA.meta and the manifest. */
  paths: string[];
  meta: string;
  manifestPath: string;
  manifest: AuthorsManifest;
  warnings: string[];
}

/** Checks a folder as if it had no manifest, since the digests of an old one are about to be replaced. */
export async function readSourceFolder(root: string): Promise<SourceFolder> {
  const files = await openFolder(root);
  refuseUnfit(files);
  const readText = async (path: string): Promise<string> =>
    decodeText(await files.read(path, LIMITS.descriptorBytes)).text;
  const { entry } = await findLayout(files, readText);
  const ownMeta = await files.locate(META);
  const meta = ownMeta === undefined ? newMeta(entry) : await readText(ownMeta);

  const named = manifestPathOf(meta, entry);
  const ownManifest = await files.locate(named);
  const manifest = readAuthorsManifest(ownManifest === undefined ? '' : await readText(ownManifest));
  const paths = files.paths.filter((path) => path !== ownMeta && path !== ownManifest);
  const { identity } = parseVnfd(await readSource(withMeta(files, paths, withoutManifest(meta))));

  const warnings: string[] = [];
  if (manifest.signed)
    warnings.push(`The signature of ${named} cannot hold for a new manifest. Sign the package again.`);
  const omitted = await omissionsOf(root, new Set(files.paths));
  if (omitted.length > 0) {
    warnings.push(`Left out, as they are not files within the folder: ${listOf(omitted)}. Copy in any that is needed.`);
  }
  return { identity, paths, meta, manifestPath: ownManifest ?? named, manifest, warnings };
}

function refuseUnfit(files: PackageFiles): void {
  const [inner = ''] = unwrapped(files).paths;
  if (unwrapped(files) !== files) {
    const cause = `The folder only wraps a package, or lacks ${META}.`;
    throw new Problem('InvalidPackage', `${cause} Give the folder that holds ${inner}, or add that file.`);
  }
  const unfit = files.paths.find((path) => /[\p{Cc}\\]|^\s|\s$/u.test(path) || leavesPackage(path));
  if (unfit === undefined) return;
  throw new Problem('InvalidPackage', `A zip or manifest cannot hold the name ${JSON.stringify(unfit)}. Rename it.`);
}

/** Only a `.mf` file is ever replaced, so a slip in TOSCA.meta cannot drop another file from the package. */
function manifestPathOf(meta: string, entry: string): string {
  const path = posix.normalize((manifestNamedIn(meta) ?? `${posix.parse(entry).name}.mf`).replaceAll('\\', '/'));
  if (/\.mf$/i.test(path) && !leavesPackage(path) && !isLitter(path)) return path;
  const cure = 'Name a file of the package that ends in .mf, or remove the line.';
  throw new Problem('InvalidPackage', `${META}: ${JSON.stringify(path)} cannot be the manifest. ${cure}`);
}

function withMeta(files: PackageFiles, paths: string[], meta: string): PackageFiles {
  const visible = new Set<string | undefined>(paths);
  return {
    ...files,
    paths: [META, ...paths],
    async locate(path) {
      if (path === META) return path;
      const found = await files.locate(path);
      return visible.has(found) ? found : undefined;
    },
    read: (path, maxBytes) => (path === META ? Promise.resolve(Buffer.from(meta)) : files.read(path, maxBytes)),
  };
}

/** Such as a link to an image that lies elsewhere. */
async function omissionsOf(root: string, included: Set<string>, folder = ''): Promise<string[]> {
  const omitted: string[] = [];
  for (const item of await readdir(join(root, folder), { withFileTypes: true })) {
    const path = posix.join(folder, item.name);
    if (isLitter(path) || included.has(path)) continue;
    omitted.push(...(item.isDirectory() ? await omissionsOf(root, included, path) : [path]));
  }
  return omitted;
}
