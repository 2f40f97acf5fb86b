/**
 * A backup is the line `durable-vnfm backup N`, then a gzip stream of frames. A frame is a letter, a length, that many
 * bytes, and the CRC-32 of all frames so far: H the header as JSON, C a collection's name, D one of its documents as
 * BSON, E the end. So it is written and read as a stream, and no damaged document is ever used.
 */
import { pipeline, Readable } from 'node:stream';
import { crc32, createGunzip, createGzip } from 'node:zlib';
import { z } from 'zod';
import { Problem } from '../../../schemas/errors.js';
import type { Entry } from '../../../store/backup/snapshot.js';
import { FORMAT } from '../../../store/documents.js';
import { ByteReader } from './byte-reader.js';

const VERSION = 1;
const FIRST_LINE = /^durable-vnfm backup (\d{1,6})\n/;
/** Twice MongoDB's largest document. */
const MAX_FRAME_BYTES = 32 * 2 ** 20;
const BLOCK_BYTES = 2 ** 18;

const Header = z.object({
  createdAt: z.iso.datetime(),
  /** The format of the documents. */
  format: z.int(),
  key: z.string(),
  /** Present if the key was being changed. */
  previousKey: z.string().optional(),
});
type Header = z.infer<typeof Header>;

interface Frame {
  kind: string;
  body: Uint8Array;
}

export async function* encodeBackup(header: Header, entries: AsyncIterable<Entry>): AsyncGenerator<Buffer> {
  async function* frames(): AsyncGenerator<Frame> {
    yield { kind: 'H', body: Buffer.from(JSON.stringify(header)) };
    let last: string | undefined;
    for await (const { collection, bson } of entries) {
      if (collection !== last) yield { kind: 'C', body: Buffer.from((last = collection)) };
      yield { kind: 'D', body: bson };
    }
    yield { kind: 'E', body: Buffer.alloc(0) };
  }
  yield Buffer.from(`durable-vnfm backup ${VERSION}\n`);
  // The quickest level, as most bytes are packages and sealed values, which do not shrink.
  yield* through(blocksOf(frames()), createGzip({ level: 1 }));
}

/** `name` is for messages. `entries` throws where the backup is damaged or ends too early. */
export async function decodeBackup(
  input: AsyncIterable<Buffer>,
  name: string,
): Promise<{ header: Header; entries: AsyncIterable<Entry> }> {
  const bytes = new ByteReader(input);
  const start = await bytes.take(32);
  const [line, version] = FIRST_LINE.exec(start.toString('latin1')) ?? [];
  if (line === undefined)
    throw new Problem('InvalidSetup', `${name} is not a backup. Give a file that "vnfm backup" has written.`);
  refuseNewer(name, 'the file format', Number(version), VERSION);

  const frames = framesOf(new ByteReader(through(bytes.rest(start.subarray(line.length)), createGunzip())), name);
  const first = await frames.next();
  if (first.done || first.value.kind !== 'H') throw damaged(name);
  const header = Header.parse(JSON.parse(textOf(first.value)));
  refuseNewer(name, 'documents of format', header.format, FORMAT);

  async function* entries(): AsyncGenerator<Entry> {
    let collection = '';
    for await (const frame of frames) {
      if (frame.kind === 'C') collection = textOf(frame);
      else if (frame.kind === 'D') yield { collection, bson: frame.body };
      else throw damaged(name);
    }
  }
  return { header, entries: entries() };
}

/** Gathers small frames, since each write to zlib is a trip to another thread. */
async function* blocksOf(frames: AsyncIterable<Frame>): AsyncGenerator<Buffer> {
  let [sum, size, parts] = [0, 0, [] as Uint8Array[]];
  for await (const { kind, body } of frames) {
    const [head, tail] = [Buffer.alloc(5, kind), Buffer.alloc(4)];
    head.writeUInt32BE(body.length, 1);
    tail.writeUInt32BE((sum = sumOf(sum, head, body)));
    parts.push(head, body, tail);
    size += body.length;
    if (size < BLOCK_BYTES) continue;
    yield Buffer.concat(parts);
    [size, parts] = [0, []];
  }
  yield Buffer.concat(parts);
}

async function* framesOf(bytes: ByteReader, name: string): AsyncGenerator<Frame> {
  const take = (count: number): Promise<Buffer> =>
    bytes.take(count).catch((error: unknown) => {
      throw String((error as { code?: unknown }).code).startsWith('Z_') ? damaged(name) : error;
    });
  for (let sum = 0; ;) {
    const head = await take(5);
    const length = head.length === 5 ? head.readUInt32BE(1) : Infinity;
    const rest = length <= MAX_FRAME_BYTES ? await take(length + 4) : undefined;
    if (rest?.length !== length + 4) throw damaged(name);
    const frame = { kind: head.toString('latin1', 0, 1), body: rest.subarray(0, length) };
    if ((sum = sumOf(sum, head, frame.body)) !== rest.readUInt32BE(length)) throw damaged(name);
    if (frame.kind === 'E') break;
    yield frame;
  }
  // This also has gzip check its own end.
  if ((await take(1)).length > 0) throw damaged(name);
}

/** For an empty buffer, zlib may answer with its initial value. */
function sumOf(before: number, head: Buffer, body: Uint8Array): number {
  return body.length > 0 ? crc32(body, crc32(head, before)) : crc32(head, before);
}

/** A failure of either side reaches whoever reads the result. */
function through(source: AsyncIterable<Buffer>, transform: NodeJS.ReadWriteStream): AsyncIterable<Buffer> {
  const input = Readable.from(source, { objectMode: false });
  return pipeline(input, transform, () => undefined) as AsyncIterable<Buffer>;
}

function textOf({ body }: Frame): string {
  return Buffer.from(body).toString();
}

function refuseNewer(name: string, what: string, found: number, known: number): void {
  if (found <= known) return;
  const cause = `${name} has ${what} ${found}, and this release reads up to ${known}.`;
  throw new Problem('InvalidSetup', `${cause} Upgrade durable-vnfm to the release that wrote it.`);
}

function damaged(name: string): Problem {
  return new Problem('InvalidSetup', `${name} is damaged or cut short. Copy it again, or use another backup.`);
}
