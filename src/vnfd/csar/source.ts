import { listOf, messageOf } from '../../schemas/errors.js';
import { Findings, PackageRefusal } from '../findings.js';
import { LIMITS } from '../limits.js';
import type { DescriptorSource } from '../model.js';
import { importsOf } from '../tosca/imports.js';
import { parseYaml } from '../tosca/yaml.js';
import { checkDescriptorCount, type PackageFiles } from './files.js';
import { findLayout, unwrapped } from './layout.js';
import { decodeText } from './text.js';

/** Takes out of a package the text of its descriptors and of all that they import, and nothing else. */
export async function readSource(archive: PackageFiles): Promise<DescriptorSource> {
  const files = unwrapped(archive);
  const warnings = unusedContents(files.paths);
  const readText = textReader(files, warnings);
  const layout = await findLayout(files, readText);

  // `parseVnfd` finds the same faults in the text, and reports them with the rest.
  const unreported = new Findings();
  const texts: DescriptorSource['files'] = [];
  const wanted = new Set([layout.entry, ...layout.otherDefinitions]);
  for (const path of wanted) {
    checkDescriptorCount(wanted.size);
    const text = await readText(path);
    texts.push({ path, text });
    for (const { candidates } of importsOf(path, parseYaml(path, text, unreported), unreported)) {
      const found = await locateFirst(files, candidates);
      if (found !== undefined) wanted.add(found);
    }
  }
  return { ...layout, files: texts, warnings };
}

async function locateFirst(files: PackageFiles, candidates: string[]): Promise<string | undefined> {
  for (const candidate of candidates) {
    const found = await files.locate(candidate);
    if (found !== undefined) return found;
  }
  return undefined;
}

/** The reader counts all the text that it has given out against one limit. */
function textReader(files: PackageFiles, warnings: string[]): (path: string) => Promise<string> {
  let left: number = LIMITS.descriptorBytes;
  return async (path) => {
    const bytes = await files.read(path, left).catch((error: unknown) => {
      throw new PackageRefusal([`${path}: The file cannot be read (${messageOf(error)}). Build the package again.`]);
    });
    const { text, guessed } = decodeText(bytes);
    left -= Math.max(bytes.length, Buffer.byteLength(text));
    if (left < 0) {
      const limit = `${LIMITS.descriptorBytes / 2 ** 20} MiB`;
      throw new PackageRefusal([`${path}: The descriptors together exceed ${limit}. Move bulk data to other files.`]);
    }
    if (guessed) warnings.push(`${path}: The file is not UTF-8, and was read as Windows-1252. Save it as UTF-8.`);
    return text;
  };
}

function unusedContents(paths: string[]): string[] {
  const warnings: string[] = [];
  if (paths.some((path) => /^(BaseHOT|UserData)\//i.test(path))) {
    warnings.push('BaseHOT and UserData are not used: the VNF is built from its VNFD alone, without Heat.');
  }
  const seals = paths.filter((path) => /\.(mf|cms|cert|sig)$/i.test(path));
  if (seals.length > 0) warnings.push(`${listOf(seals)}: Digests and signatures are not verified.`);
  return warnings;
}
