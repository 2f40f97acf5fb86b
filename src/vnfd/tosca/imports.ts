import { posix } from 'node:path';
import { isUrl, leavesPackage } from '../csar/files.js';
import { type Findings, PackageRefusal } from '../findings.js';
import { LIMITS } from '../limits.js';
import type { Template } from './templates.js';
import { itemsOf, textOf, type Yaml } from './yaml.js';

/** Never read, even when bundled: the copies that ETSI published for 2.5.1 and 2.6.1 are not valid YAML 1.2. */
const ETSI_TYPES = /^etsi_nfv_sol001_(?=.*types).*\.ya?ml$/i;
/** Read when bundled, since vendors add types and defaults to their copy. */
const CISCO_TYPES = /^cisco_nfv_sol001_(?=.*types).*\.ya?ml$/i;

interface Import {
  /** Where in the package the file may lie, best first. */
  candidates: string[];
  /** The fault to report if it is in none of those places. Absent if the reader can do without the file. */
  ifAbsent?: string;
  where: () => string;
}

export function importsOf({ file, content, locate }: Template, findings: Findings): Import[] {
  const items = itemsOf(content.get('imports'));
  if (items.length > LIMITS.descriptorFiles) {
    throw new PackageRefusal([`${file}: There are more than ${LIMITS.descriptorFiles} imports. Merge some files.`]);
  }
  return items.flatMap((item, index) => {
    const where = (): string => locate(['imports', String(index)]);
    const reference = referenceOf(item);
    const found = reference ? importOf(file, reference.replaceAll('\\', '/')) : undefined;
    if (found) return { ...found, where };
    if (!reference) findings.fault(where(), 'An entry of imports names no file. Write "- PATH" or "- file: PATH".');
    return [];
  });
}

export function isEtsiTypeFile(path: string): boolean {
  return ETSI_TYPES.test(posix.basename(path));
}

/** TOSCA allows `PATH` and `{file: PATH}`, and before 1.3 either of them under a name. */
function referenceOf(item: Yaml | undefined): string | undefined {
  if (!(item instanceof Map)) return textOf(item)?.trim();
  return referenceOf(item.get('file') ?? (item.size === 1 ? [...item.values()][0] : undefined));
}

function importOf(file: string, reference: string): Omit<Import, 'where'> | undefined {
  const path = isUrl(reference) ? posix.basename(reference.split(/[?#]/, 1).join('')) : posix.normalize(reference);
  if (isEtsiTypeFile(path)) return undefined;

  const beside = posix.join(posix.dirname(file), path);
  const candidates = [beside, path.replace(/^\//, '')].filter((candidate) => !leavesPackage(candidate));
  if (CISCO_TYPES.test(posix.basename(path))) return { candidates };

  let cause = 'is not in the package';
  if (isUrl(reference)) cause = 'is a URL, and URLs are never fetched';
  else if (candidates.length === 0) cause = 'leads out of the package';
  return { candidates, ifAbsent: `The import ${reference} ${cause}. Put the file in the package, beside this one.` };
}
