/** Writes a CD image: ISO 9660 (ECMA-119), with Joliet for the real names. */
import { Problem } from '../../../schemas/errors.js';
import type { Day0 } from '../driver.js';

const SECTOR = 2048;
const LABEL = 'DAY0';

interface Extent {
  sector: number;
  size: number;
}

interface Directory {
  /** Its number in the path table, from 1. */
  number: number;
  path: string[];
  id: Buffer;
  parent?: Directory;
  extent: Extent;
  entries: { id: Buffer; extent: Extent; isDirectory: boolean }[];
}

/** Throws `InvalidRequest` for what cannot be on a CD. */
export function checkPaths(paths: string[]): void {
  const all = paths.map((path) => partsOf(path).join('/'));
  for (const [index, path] of paths.entries()) {
    const parts = partsOf(path);
    const isBad = (part: string): boolean => part === '..' || part.length > 62 || /[*:;?\\\p{Cc}]/u.test(part);
    if (parts.length === 0 || parts.length > 8 || parts.some(isBad)) {
      const cure = 'Use at most 8 parts of up to 62 characters, with no ".." and none of * : ; ? \\.';
      throw new Problem('InvalidRequest', `The day-0 path ${path} cannot be on a CD, as vCenter needs. ${cure}`);
    }
    if (all.some((other, at) => at !== index && `${other}/`.startsWith(`${parts.join('/')}/`))) {
      throw new Problem('InvalidRequest', `The day-0 path ${path} is used twice, or also as a directory. Rename one.`);
    }
  }
}

export function isoOf(files: Day0['files']): Buffer {
  // Sixteen sectors are the system's, and three descriptors follow.
  let next = 19;
  const reserve = (size: number): Extent => {
    const sector = next;
    next += Math.ceil(size / SECTOR);
    return { sector, size };
  };
  const placed = files.map(({ path, content }) => ({ path: partsOf(path), content, extent: { sector: 0, size: 0 } }));
  const volumes = [false, true].map((joliet) => {
    const directories = treeOf(placed, joliet);
    const tableSize = pathTable(directories, 'LE').length;
    const tables = { LE: reserve(tableSize), BE: reserve(tableSize) };
    for (const directory of directories) Object.assign(directory.extent, reserve(listing(directory).length));
    return { joliet, directories, tables };
  });
  for (const { content, extent } of placed) Object.assign(extent, reserve(content.length));

  // Some drivers read ahead, and fail at the very end of a disc.
  const sectors = next + 150;
  const image = Buffer.alloc(sectors * SECTOR);
  const put = (sector: number, bytes: Buffer): void => void bytes.copy(image, sector * SECTOR);
  for (const [index, { joliet, directories, tables }] of volumes.entries()) {
    put(16 + index, descriptor(joliet, sectors, directories[0].extent, tables));
    for (const order of ['LE', 'BE'] as const) put(tables[order].sector, pathTable(directories, order));
    for (const directory of directories) put(directory.extent.sector, listing(directory));
  }
  put(18, Buffer.from('\xffCD001\x01', 'latin1'));
  for (const { content, extent } of placed) put(extent.sector, content);
  return image;
}

function partsOf(path: string): string[] {
  return path.split('/').filter((part) => part !== '' && part !== '.');
}

/** Level by level and sorted, as the path table wants them. */
function treeOf(files: { path: string[]; extent: Extent }[], joliet: boolean): [Directory, ...Directory[]] {
  const blank = (): Pick<Directory, 'extent' | 'entries'> => ({ extent: { sector: 0, size: 0 }, entries: [] });
  const directories: [Directory, ...Directory[]] = [{ number: 1, path: [], id: Buffer.from([0]), ...blank() }];
  for (const parent of directories) {
    const depth = parent.path.length;
    const inside = files.filter(({ path }) => parent.path.every((part, index) => path[index] === part));
    const used = new Set<string>();
    const children = [...new Set(inside.map(({ path }) => path[depth] ?? ''))].map((name) => {
      const file = inside.find(({ path }) => path[depth] === name && path.length === depth + 1);
      return { name, file, id: joliet ? wide(file ? `${name};1` : name) : plainId(name, file !== undefined, used) };
    });
    for (const { name, file, id } of children.sort((one, other) => Buffer.compare(one.id, other.id))) {
      const child = { number: directories.length + 1, path: [...parent.path, name], id, parent, ...blank() };
      if (!file) directories.push(child);
      parent.entries.push({ id, extent: (file ?? child).extent, isDirectory: !file });
    }
  }
  return directories;
}

/** For readers without Joliet: at most 30 of the characters A-Z, 0-9 and _, and one dot. */
function plainId(name: string, isFile: boolean, used: Set<string>): Buffer {
  const dot = isFile && name.includes('.') ? name.lastIndexOf('.') : name.length;
  const plain = (text: string): string => text.toUpperCase().replace(/[^A-Z0-9]/g, '_');
  const extension = plain(name.slice(dot + 1)).slice(0, 8);
  for (let count = 0; ; count++) {
    const suffix = count === 0 ? '' : `_${count}`;
    const base = plain(name.slice(0, dot)).slice(0, 30 - extension.length - suffix.length) + suffix;
    const key = `${base}.${extension}`;
    if (used.size !== used.add(key).size) return Buffer.from(isFile ? `${key};1` : base);
  }
}

/** ECMA-119 6.8.1. No record crosses into the next sector. */
function listing({ extent, parent, entries }: Directory): Buffer {
  const records = [
    record(Buffer.from([0]), extent, true),
    record(Buffer.from([1]), parent?.extent ?? extent, true),
    ...entries.map((entry) => record(entry.id, entry.extent, entry.isDirectory)),
  ];
  const sectors: Buffer[] = [];
  let [sector, offset] = [Buffer.alloc(0), SECTOR];
  for (const bytes of records) {
    if (offset + bytes.length > SECTOR) {
      [sector, offset] = [Buffer.alloc(SECTOR), 0];
      sectors.push(sector);
    }
    offset += bytes.copy(sector, offset);
  }
  return Buffer.concat(sectors);
}

/** ECMA-119 9.1. */
function record(id: Buffer, { sector, size }: Extent, isDirectory: boolean): Buffer {
  const bytes = Buffer.alloc(34 + id.length - (id.length % 2));
  bytes[0] = bytes.length;
  both(bytes, 2, 4, sector);
  both(bytes, 10, 4, size);
  bytes.set([100, 1, 1], 18);
  bytes[25] = isDirectory ? 2 : 0;
  both(bytes, 28, 2, 1);
  bytes[32] = id.length;
  id.copy(bytes, 33);
  return bytes;
}

/** ECMA-119 9.4. */
function pathTable(directories: Directory[], order: 'LE' | 'BE'): Buffer {
  const rows = directories.map(({ id, extent, parent }) => {
    const row = Buffer.alloc(8 + id.length + (id.length % 2));
    row[0] = id.length;
    row[`writeUInt32${order}`](extent.sector, 2);
    row[`writeUInt16${order}`](parent?.number ?? 1, 6);
    id.copy(row, 8);
    return row;
  });
  return Buffer.concat(rows);
}

/** ECMA-119 8.4 and 8.5. */
function descriptor(joliet: boolean, sectors: number, root: Extent, tables: Record<'LE' | 'BE', Extent>): Buffer {
  const bytes = Buffer.alloc(SECTOR);
  const text = (value: string): Buffer => (joliet ? wide(value) : Buffer.from(value));
  bytes.write(`${joliet ? '\x02' : '\x01'}CD001\x01`);
  bytes.fill(text(' '), 8, 72).fill(text(' '), 190, 813);
  text(LABEL).copy(bytes, 40);
  both(bytes, 80, 4, sectors);
  if (joliet) bytes.write('%/E', 88);
  both(bytes, 120, 2, 1);
  both(bytes, 124, 2, 1);
  both(bytes, 128, 2, SECTOR);
  both(bytes, 132, 4, tables.LE.size);
  bytes.writeUInt32LE(tables.LE.sector, 140);
  bytes.writeUInt32BE(tables.BE.sector, 148);
  record(Buffer.from([0]), root, true).copy(bytes, 156);
  bytes.fill(`${'0'.repeat(16)}\0`, 813, 881);
  bytes[881] = 1;
  return bytes;
}

/** A number in both byte orders, one after the other. */
function both(bytes: Buffer, offset: number, width: number, value: number): void {
  bytes.writeUIntLE(value, offset, width);
  bytes.writeUIntBE(value, offset + width, width);
}

function wide(text: string): Buffer {
  return Buffer.from(text, 'utf16le').swap16();
}
