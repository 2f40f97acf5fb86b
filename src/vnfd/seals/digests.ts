import { createHash } from 'node:crypto';
import { listOf } from '../../schemas/errors.js';
import { isUrl, locateNamed, type PackageFiles, unreadable } from '../csar/files.js';
import type { Findings } from '../findings.js';
import type { ListedDigest } from './manifest.js';

/** Node's names, with the length of a digest in bytes. */
const ALGORITHMS = new Map(Object.entries({ sha256: 32, sha384: 48, sha512: 64, sha224: 28, sha1: 20, md5: 16 }));
const FORGEABLE = ['sha1', 'md5'];

/** Checks files against listed digests. Each is streamed, and only once for each algorithm, however often it is listed. */
export class Digests {
  private readonly computed = new Map<string, Buffer>();

  constructor(
    private readonly files: PackageFiles,
    private readonly findings: Findings,
  ) {}

  /** Gives the files that have a digest that cannot be forged. Where the list is signed, an absent file is a fault. */
  async check(entries: ListedDigest[], { isSigned = false } = {}): Promise<Set<string>> {
    const { files, findings } = this;
    const covered = new Set<string>();
    const absent: ListedDigest[] = [];
    for (const entry of entries) {
      const { where, source } = entry;
      const path = await locateNamed(files, source);
      const expected = this.expectation(entry);
      if (isUrl(source)) findings.warn(where, `${source} is a URL, and is neither fetched nor verified.`);
      else if (path === undefined) absent.push(entry);
      if (path === undefined || !expected) continue;
      if (!FORGEABLE.includes(expected.algorithm)) covered.add(path);
      const actual = await this.digestOf(path, expected.algorithm);
      if (actual.equals(expected.digest)) continue;
      const cure = 'If the change is meant, build the package again; if not, get a new copy.';
      findings.fault(
        where,
        `${path} does not match its digest: its ${expected.algorithm} is ${actual.toString('hex')}. ${cure}`,
      );
    }
    const [first] = absent;
    const message = `These listed files are not in the package: ${listOf(absent.map(({ source }) => source))}.`;
    if (first && isSigned) findings.fault(first.where, `${message} Get a complete copy from its vendor.`);
    else if (first) findings.warn(first.where, `${message} Add them, or remove their entries.`);
    return covered;
  }

  private expectation(entry: ListedDigest): { algorithm: string; digest: Buffer } | undefined {
    const { where, source, hash = '' } = entry;
    const digest = Buffer.from(hash, /^[\da-f]+$/i.test(hash) ? 'hex' : 'base64');
    const algorithm =
      entry.algorithm?.toLowerCase().replace(/[\s_-]/g, '') ??
      [...ALGORITHMS].find(([, length]) => length === digest.length)?.[0];
    const length = ALGORITHMS.get(algorithm ?? '');
    if (algorithm === undefined || length === undefined) {
      this.findings.warn(where, `${source} is not verified: its Algorithm is not known. Use SHA-256 or SHA-512.`);
    } else if (digest.length === length || /^[\da-f]{32,}$/i.test(hash)) {
      return { algorithm, digest };
    } else {
      this.findings.warn(where, `${source} is not verified: its Hash is no digest. Give the file's ${algorithm}.`);
    }
    return undefined;
  }

  private async digestOf(path: string, algorithm: string): Promise<Buffer> {
    const key = `${algorithm} ${path}`;
    const digest =
      this.computed.get(key) ??
      (await digestOf(this.files.stream(path), algorithm).catch((error: unknown) => unreadable(path, error)));
    this.computed.set(key, digest);
    return digest;
  }
}

export async function digestOf(content: AsyncIterable<Buffer> | Iterable<Buffer>, algorithm: string): Promise<Buffer> {
  const hash = createHash(algorithm);
  for await (const chunk of content) hash.update(chunk);
  return hash.digest();
}
