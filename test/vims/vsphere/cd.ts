import { expect } from 'chai';

/** The files of a CD image by their Joliet paths. */
export function readCd(image: Buffer): Record<string, Buffer> {
  const descriptor = image.subarray(17 * 2048);
  expect(descriptor.toString('latin1', 0, 6) + descriptor.toString('latin1', 88, 91)).to.equal('\x02CD001%/E');
  expect(descriptor.readUInt32LE(80) * 2048).to.equal(image.length);
  const dataOf = (record: Buffer) => image.subarray(record.readUInt32LE(2) * 2048).subarray(0, record.readUInt32BE(14));

  function* walk(directory: Buffer, path: string): Generator<[string, Buffer]> {
    for (let offset = 0; offset < directory.length; offset += directory[offset] || 1) {
      const record = directory.subarray(offset);
      if (record[0] === 0 || record[32] === 1) continue;
      const name = Buffer.from(record.subarray(33, 33 + record[32]!))
        .swap16()
        .toString('utf16le');
      if (record[25] === 2) yield* walk(dataOf(record), `${path}/${name}`);
      else yield [`${path}/${name.replace(/;1$/, '')}`, dataOf(record)];
    }
  }
  return Object.fromEntries(walk(dataOf(descriptor.subarray(156)), ''));
}
