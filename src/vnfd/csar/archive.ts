import { createReadStream } from 'node:fs';
import { posix } from 'node:path';
import { crc32 } from 'node:zlib';
import { type Entry, openPromise, type ZipFile } from 'yauzl';
import { messageOf } from '../../schemas/errors.js';
import { PackageRefusal } from '../findings.js';
import { checkFileCount, checkUnpackedSize, isLitter, type PackageFiles, pathFinder, readUpTo } from './files.js';

export async function isZip(path: string): Promise<boolean> {
  const start = await readUpTo(createReadStream(path, { end: 3 }), 4);
  return ['504b0304', '504b0506', '504b0708'].includes(start.toString('hex'));
}

/** Reads the zip's directory only. A file is unpacked when it is asked for, and never all at once. */
export async function openZip(path: string): Promise<PackageFiles> {
  const zip = await openPromise(path, { autoClose: false }).catch(refuseZip);
  const entries = await entriesOf(zip).catch((error: unknown) => {
    zip.close();
    return refuseZip(error);
  });
  const paths = [...entries.keys()];
  const find = pathFinder(paths);
  async function* stream(file: string): AsyncGenerator<Buffer> {
    const entry = entries.get(file);
    if (!entry) throw new Error('it is not in the zip');
    if (entry.isEncrypted()) throw new Error('it is protected by a password');
    yield* (await zip.openReadStreamPromise(entry)) as AsyncIterable<Buffer>;
  }
  return {
    paths,
    locate: (file) => Promise.resolve(find(file)),
    async read(file, maxBytes) {
      const bytes = await readUpTo(stream(file), maxBytes);
      // yauzl checks sizes but not checksums, and a damaged descriptor can still be valid YAML.
      if (bytes.length <= maxBytes && crc32(bytes) !== entries.get(file)?.crc32)
        throw new Error('its checksum is wrong');
      return bytes;
    },
    stream,
    size: (file) => Promise.resolve(entries.get(file)?.uncompressedSize ?? 0),
    close: () => zip.close(),
  };
}

/** yauzl turns backslashes into slashes, and throws on a name that is absolute or climbs out with `..`. */
async function entriesOf(zip: ZipFile): Promise<Map<string, Entry>> {
  checkFileCount(zip.entryCount);
  const entries = new Map<string, Entry>();
  for await (const entry of zip.eachEntry()) {
    const path = posix.normalize(entry.fileName);
    if (path.endsWith('/') || isLitter(path)) continue;
    if (entries.has(path)) throw new Error(`it holds ${path} twice`);
    entries.set(path, entry);
  }
  checkUnpackedSize([...entries.values()].reduce((sum, { uncompressedSize }) => sum + uncompressedSize, 0));
  return entries;
}

function refuseZip(error: unknown): never {
  if (error instanceof PackageRefusal) throw error;
  throw new PackageRefusal([
    `The zip is damaged or unsafe (${messageOf(error)}). Zip the package again from inside its folder.`,
  ]);
}
