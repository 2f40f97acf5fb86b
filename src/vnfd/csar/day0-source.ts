import { listOf } from '../../schemas/errors.js';
import { PackageRefusal } from '../findings.js';
import type { Day0Reference } from '../flavour/day0-shelf.js';
import { LIMITS } from '../limits.js';
import type { DescriptorSource } from '../model.js';
import { locateFirst, type PackageFiles, readFile } from './files.js';

const PER_FILE = `${LIMITS.day0FileBytes / 2 ** 20} MiB`;
const IN_ALL = `${LIMITS.day0Bytes / 2 ** 20} MiB`;
const MOST_PREFIXES = 100;

/** Adds the day-0 files, so that no operation ever needs the archive. */
export async function withDay0Files(
  source: DescriptorSource,
  references: Day0Reference[],
  files: PackageFiles,
): Promise<DescriptorSource> {
  const taken = new Map<string, string>();
  let left: number = LIMITS.day0Bytes;
  async function take(path: string): Promise<boolean> {
    if (taken.has(path)) return true;
    const room = Math.min(LIMITS.day0FileBytes, left - Buffer.byteLength(path));
    const bytes = (await files.size(path)) > room ? undefined : await readFile(files, path, room);
    if (!bytes || bytes.length > room) return false;
    left -= bytes.length + Buffer.byteLength(path);
    taken.set(path, bytes.toString('base64'));
    return true;
  }

  const faults = new Set<string>();
  for (const candidates of references.flatMap((item) => ('candidates' in item ? [item.candidates] : []))) {
    const path = await locateFirst(files, candidates);
    if (path === undefined || (await take(path))) continue;
    faults.add(`${path}: Day-0 files may have ${PER_FILE} each and ${IN_ALL} together. Put bulk data in the image.`);
  }
  if (faults.size > 0) throw new PackageRefusal([...faults]);

  const skipped: string[] = [];
  for (const path of choosable(source, references, files.paths)) if (!(await take(path))) skipped.push(path);
  const warnings = [...(source.warnings ?? [])];
  if (skipped.length > 0) {
    warnings.push(
      `${listOf(skipped)}: No input can choose this as a day-0 file, which may have ${PER_FILE} (${IN_ALL} in all).`,
    );
  }
  const day0Files = [...taken].map(([path, base64]) => ({ path, base64 }));
  return { ...source, warnings, ...(day0Files.length > 0 && { day0Files }) };
}

/** Where a path depends on an input, every file that a request might name. */
function choosable(source: DescriptorSource, references: Day0Reference[], paths: string[]): string[] {
  const all = new Set(references.flatMap((item) => ('prefixes' in item ? item.prefixes : [])));
  const prefixes = all.size > MOST_PREFIXES ? [''] : [...all].map((prefix) => prefix.toLowerCase());
  const descriptors = new Set(source.files.map(({ path }) => path));
  return paths
    .filter((path) => prefixes.some((prefix) => path.toLowerCase().startsWith(prefix)))
    .filter((path) => !descriptors.has(path) && !/\.(qcow2?|img|raw|vmdk|vhdx?|vdi|mf|meta)$/i.test(path));
}
