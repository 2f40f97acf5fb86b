import { posix } from 'node:path';
import { messageOf } from '../../schemas/errors.js';
import { PackageRefusal } from '../findings.js';
import { LIMITS } from '../limits.js';

/** The files of a package, wherever they lie. Paths are relative and have forward slashes. */
export interface PackageFiles {
  paths: string[];
  /** Set when a descriptor was given by itself, so that there is no layout to find. */
  entry?: string;
  /** The path under which the package holds this file, if it does. */
  locate(path: string): Promise<string | undefined>;
  /** Reads a located file, and stops soon after `maxBytes`. */
  read(path: string, maxBytes: number): Promise<Buffer>;
  /** All of a located file, whatever its size. */
  stream(path: string): AsyncIterable<Buffer>;
  size(path: string): Promise<number>;
  close?(): void;
}

export async function locateFirst(files: PackageFiles, candidates: string[]): Promise<string | undefined> {
  for (const candidate of candidates) {
    const found = await files.locate(candidate);
    if (found !== undefined) return found;
  }
  return undefined;
}

/** For a path as TOSCA.meta or a manifest spells it. */
export async function locateNamed(files: PackageFiles, name: string): Promise<string | undefined> {
  const path = posix.normalize(name.replace(/^["']|["']$/g, '').replaceAll('\\', '/')).replace(/^\//, '');
  return isUrl(name) || leavesPackage(path) ? undefined : files.locate(path);
}

export function readFile(files: PackageFiles, path: string, maxBytes: number): Promise<Buffer> {
  return files.read(path, maxBytes).catch((error: unknown) => unreadable(path, error));
}

export function unreadable(path: string, error: unknown): never {
  throw new PackageRefusal([`${path}: The file cannot be read (${messageOf(error)}). Build the package again.`]);
}

/** Packages made on Windows or macOS often spell a name in two ways. The exact spelling wins. */
export function pathFinder(paths: string[]): (path: string) => string | undefined {
  const fold = (path: string): string => path.normalize().toLowerCase();
  const exact = new Set(paths);
  const folded = new Map(paths.map((path) => [fold(path), path]));
  return (path) => (exact.has(path) ? path : folded.get(fold(path)));
}

/** What archivers and version control leave behind. */
export function isLitter(path: string): boolean {
  return path.split('/').some((name) => name.startsWith('.') || name === '__MACOSX');
}

export function isYamlName(path: string): boolean {
  return /\.ya?ml$/i.test(path);
}

export function isUrl(reference: string): boolean {
  return /^[a-z][a-z\d+.-]+:\/\//i.test(reference);
}

export function leavesPackage(normalPath: string): boolean {
  return /^(\.\.(\/|$)|\/|[a-z]:)/i.test(normalPath);
}

export async function readUpTo(stream: AsyncIterable<Buffer>, maxBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of stream) {
    chunks.push(chunk);
    length += chunk.length;
    if (length > maxBytes) break;
  }
  return Buffer.concat(chunks);
}

export function checkFileCount(count: number): void {
  if (count <= LIMITS.packageFiles) return;
  throw new PackageRefusal([
    `The package holds more than ${LIMITS.packageFiles} files. Remove those it does not need.`,
  ]);
}

export function checkUnpackedSize(bytes: number): void {
  if (bytes <= LIMITS.unpackedBytes) return;
  throw new PackageRefusal([
    `The package unpacks to more than ${LIMITS.unpackedBytes / 2 ** 30} GiB. Leave its images out, and put them on the VIM.`,
  ]);
}

export function checkDescriptorCount(count: number): void {
  if (count <= LIMITS.descriptorFiles) return;
  throw new PackageRefusal([`The descriptor is spread over more than ${LIMITS.descriptorFiles} files. Merge some.`]);
}
