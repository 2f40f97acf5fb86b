import { Findings, PackageRefusal } from '../findings.js';
import { LIMITS } from '../limits.js';
import type { DescriptorSource } from '../model.js';
import { importsOf } from '../tosca/imports.js';
import { mapOf, parseYaml } from '../tosca/yaml.js';
import { day0References } from '../vnfd.js';
import { withDay0Files } from './day0-source.js';
import { checkDescriptorCount, locateFirst, type PackageFiles, readFile } from './files.js';
import { findLayout, unwrapped } from './layout.js';
import { decodeText } from './text.js';

/** Takes out of a package the text of its descriptors, all that they import, and their day-0 files. */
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
    const content = mapOf(parseYaml(path, text, unreported));
    for (const { candidates } of importsOf({ file: path, content, locate: () => path }, unreported)) {
      const found = await locateFirst(files, candidates);
      if (found !== undefined) wanted.add(found);
    }
  }
  const source = { ...layout, files: texts, warnings };
  return withDay0Files(source, day0References(source), files);
}

/** The reader counts all the text that it has given out against one limit. */
function textReader(files: PackageFiles, warnings: string[]): (path: string) => Promise<string> {
  let left: number = LIMITS.descriptorBytes;
  return async (path) => {
    const bytes = await readFile(files, path, left);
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
  if (!paths.some((path) => /^(BaseHOT|UserData)\//i.test(path))) return [];
  return ['BaseHOT and UserData are not used: the VNF is built from its VNFD alone, without Heat.'];
}
