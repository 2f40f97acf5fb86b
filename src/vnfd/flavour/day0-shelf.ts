import { posix } from 'node:path';
import { isUrl, leavesPackage, pathFinder } from '../csar/files.js';
import { decodeIfText } from '../csar/text.js';
import type { DescriptorSource } from '../model.js';

/** A file that day-0 data names, by the paths it may have, best first. A `prefix` is all that is known of an input's. */
export type Day0Reference = { candidates: string[] } | { prefixes: string[] };

export interface ShelvedFile {
  path: string;
  base64: string;
  /** Absent if the file is binary. */
  text?: string;
  isEncodingGuessed: boolean;
}

/** The day-0 files that were taken out of a package. Each is decoded once, however many VDUs and requests use it. */
export class Day0Shelf {
  private readonly stored: Map<string, string>;
  private readonly decoded = new Map<string, ShelvedFile>();
  private readonly locate: (path: string) => string | undefined;

  /** `asked` collects what is looked for, which is how the files to take out are found in the first place. */
  constructor(
    files: DescriptorSource['day0Files'] = [],
    private readonly asked?: Day0Reference[],
  ) {
    this.stored = new Map(files.map(({ path, base64 }) => [path, base64]));
    this.locate = pathFinder([...this.stored.keys()]);
  }

  find(candidates: string[]): ShelvedFile | undefined {
    this.asked?.push({ candidates });
    const path = candidates.map(this.locate).find((found) => found !== undefined);
    if (path === undefined) return undefined;
    const file = this.decoded.get(path) ?? decoded(path, this.stored.get(path) ?? '');
    this.decoded.set(path, file);
    return file;
  }

  /** Says that a request may name any file whose path starts like this. */
  expect(prefix: string, descriptor: string): void {
    const prefixes = prefix === '' ? [''] : candidatesOf(`${prefix}*`, descriptor).map((path) => path.slice(0, -1));
    this.asked?.push({ prefixes });
  }
}

/**
 * Where in the package a descriptor's reference may lead: beside the descriptor, or from the root. Vendors also
 * hand out a descriptor without its Definitions folder, so one at the root may climb as if it lay there.
 */
export function candidatesOf(reference: string, descriptor: string): string[] {
  const path = reference.replaceAll('\\', '/').replace(/^file:(\/\/)?/i, '');
  if (isUrl(path) || /^[a-z]:/i.test(path)) return [];
  const folder = posix.dirname(descriptor);
  const paths = [folder, '.', ...(folder === '.' && path.startsWith('../') ? ['Definitions'] : [])].map((start) =>
    posix.join(start, path),
  );
  return [...new Set(paths)].filter((candidate) => !leavesPackage(candidate));
}

function decoded(path: string, base64: string): ShelvedFile {
  const content = decodeIfText(Buffer.from(base64, 'base64'));
  if (!content) return { path, base64, isEncodingGuessed: false };
  const { text, guessed } = content;
  return { path, base64: Buffer.from(text).toString('base64'), text, isEncodingGuessed: guessed };
}
