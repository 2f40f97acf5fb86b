import { execFile } from 'node:child_process';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { constants, crc32, deflateRawSync } from 'node:zlib';
import { expect } from 'chai';
import { ZipFile } from 'yazl';
import { EXAMPLE_TEXT } from '../unit/vnfd/descriptors.js';

const IMAGE_BYTES = 10 * 2 ** 30;
/** From `head -c 10G /dev/zero | sha256sum`. */
const IMAGE_SHA256 = '732377e7f4a2abdc13ddfa1eb4c9c497fd2a2b294674d056cf51581b47dd586d';
const READER = new URL('../../src/vnfd/package.ts', import.meta.url).href;

describe('a package with a 10 GiB image', function () {
  this.timeout(900_000);
  let folder: string;
  before(async () => (folder = await mkdtemp(join(tmpdir(), 'vnfm-big-'))));
  after(() => rm(folder, { recursive: true }));

  it('is read, and the digest of its image verified, in under 300 MB of memory', async () => {
    const path = join(folder, 'big.csar');
    await writeFile(path, await bigZip());
    const script = `
      const { readPackage } = await import(${JSON.stringify(READER)});
      const { vnfd } = await readPackage(${JSON.stringify(path)});
      console.log(JSON.stringify({ ...vnfd, peakBytes: process.resourceUsage().maxRSS * 1024 }));`;
    const { stdout } = await promisify(execFile)(process.execPath, [
      '--import=tsx/esm',
      '--input-type=module',
      '-e',
      script,
    ]);

    const { identity, warnings, peakBytes } = JSON.parse(stdout);
    expect(identity.vnfdId).to.equal('example-web-vnf');
    // A digest that is skipped gives a warning, and one that differs a refusal.
    expect(warnings).to.deep.equal([]);
    expect(peakBytes).to.be.below(300e6);
    console.log(`      peak memory: ${Math.round(peakBytes / 1e6)} MB`);
  });
});

/** About 10 MB. One deflated block is stored many times over, and the zip's directory is then told what that is. */
async function bigZip(): Promise<Buffer> {
  const zeros = Buffer.alloc(16 * 2 ** 20);
  const blocks: Buffer[] = Array(IMAGE_BYTES / zeros.length).fill(
    deflateRawSync(zeros, { finishFlush: constants.Z_FULL_FLUSH }),
  );
  const zip = new ZipFile();
  zip.addBuffer(Buffer.from(EXAMPLE_TEXT), 'v.yaml');
  zip.addBuffer(Buffer.from(`Source: disk.img\nAlgorithm: SHA-256\nHash: ${IMAGE_SHA256}\n`), 'v.mf');
  zip.addBuffer(Buffer.concat([...blocks, deflateRawSync('')]), 'disk.img', {
    compress: false,
    forceZip64Format: true,
  });
  zip.end();

  const bytes = await buffer(zip.outputStream);
  const entry = bytes.lastIndexOf('PK\x01\x02');
  bytes.writeUInt16LE(8, entry + 10);
  bytes.writeUInt32LE(
    blocks.reduce((crc) => crc32(zeros, crc), 0),
    entry + 16,
  );
  const zip64 = bytes.indexOf(Buffer.from([1, 0, 24, 0]), entry + 46);
  bytes.writeBigUInt64LE(BigInt(IMAGE_BYTES), zip64 + 4);
  return bytes;
}
