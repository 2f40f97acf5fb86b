import { rejects } from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import { buildCommand } from '../../../src/cli/author/build.js';
import { openZip } from '../../../src/vnfd/csar/archive.js';
import { readPackage } from '../../../src/vnfd/package.js';
import { writeZip } from '../../../src/vnfd/zip.js';
import { EXAMPLE, folders, ROUTER, run } from './support.js';

const META = 'TOSCA-Metadata/TOSCA.meta';
const build = (...args: string[]) => run(buildCommand(), ...args);

async function unzipped(path: string): Promise<Record<string, Buffer>> {
  const zip = await openZip(path);
  const entries = await Promise.all(zip.paths.map(async (name) => [name, await zip.read(name, 2 ** 24)]));
  zip.close?.();
  return Object.fromEntries(entries);
}

describe('vnfm package build', () => {
  const folderOf = folders();

  it('writes a package beside the folder, with a digest of each file', async () => {
    const folder = folderOf({ 'Files/disk.img': Buffer.alloc(300_000, 7), '.git/config': '' }, EXAMPLE);
    const { out } = await build(folder);

    const { 'web-vnf.mf': manifest, ...files } = await unzipped(`${folder}.csar`);
    expect(files).to.include.keys(META, 'Definitions/web-vnf.yaml', 'Files/disk.img').but.not.keys('.git/config');
    expect(String(files[META])).to.match(/^ETSI-Entry-Manifest: web-vnf.mf$/m);
    expect(String(manifest)).to.match(/^metadata:\nvnf_provider_id: Example\nvnf_product_name: Web VNF\n/);
    for (const [path, bytes] of Object.entries(files)) {
      const digest = createHash('sha256').update(bytes).digest('hex');
      expect(String(manifest)).to.include(`\nSource: ${path}\nAlgorithm: SHA-256\nHash: ${digest}\n`);
    }
    expect((await readPackage(`${folder}.csar`)).vnfd.identity.vnfdId).to.equal('example-web-vnf');
    expect(out).to.include(`Wrote ${folder}.csar`);
  });

  it('gives the same bytes again, at another time and in another zone', async () => {
    const folder = folderOf({ 'router.yaml': ROUTER });
    await build(folder);
    const first = readFileSync(`${folder}.csar`);
    utimesSync(join(folder, 'router.yaml'), 1e9, 1e9);
    const zone = process.env.TZ;
    process.env.TZ = 'Asia/Tokyo';
    await build(folder).finally(() => (zone === undefined ? delete process.env.TZ : (process.env.TZ = zone)));

    expect(readFileSync(`${folder}.csar`).equals(first)).to.equal(true);
    expect(readdirSync(folder)).to.deep.equal(['router.yaml']);
  });

  it('renews an old manifest, and keeps what only its author can say', async () => {
    const sets = 'non_mano_artifact_sets:\n  notes:\n    Source: notes.txt\n';
    const external = `Source: https://files.example/disk.img\nAlgorithm: SHA-256\nHash: ${'a'.repeat(64)}\n`;
    const old = [
      'metadata:\n  vnf_release_date_time: 2024-05-01T00:00:00Z\n  vnf_package_version: 7\n',
      `Source: notes.txt\nAlgorithm: SHA-256\nHash: ${'0'.repeat(64)}\n`,
      'Source: gone.txt\n',
      external,
      sets,
      '-----BEGIN CMS-----\nAAAA\n-----END CMS-----\n',
    ].join('\n');
    const meta = 'Entry-Definitions: router.yaml\r\nEntry-Manifest: own.mf\r\n\r\nName: notes.txt\r\n';
    const folder = folderOf({ 'router.yaml': ROUTER, 'notes.txt': 'new', 'own.mf': old, [META]: meta });

    const { err } = await build(folder);

    const files = await unzipped(`${folder}.csar`);
    expect(String(files[META])).to.equal(
      'Entry-Definitions: router.yaml\nETSI-Entry-Manifest: own.mf\n\nName: notes.txt\n',
    );
    for (const kept of ['2024-05-01T00:00:00Z', 'vnf_package_version: 7', external, sets]) {
      expect(String(files['own.mf'])).to.include(kept);
    }
    expect(String(files['own.mf'])).not.to.match(/gone|CMS|0{64}/);
    expect(err).to.include('Sign the package again');
    expect(readFileSync(join(folder, 'own.mf'), 'utf8')).to.equal(old);
  });

  it('writes neither into the folder, even by a link, nor over a file that is no zip', async () => {
    const folder = folderOf({ 'router.yaml': ROUTER });
    symlinkSync(folder, `${folder}-link`);
    writeFileSync(`${folder}.txt`, 'notes');
    for (const output of [`${folder}/router.yaml`, `${folder}/..csar`, `${folder}-link/out.csar`]) {
      await rejects(build(folder, '-o', output), /is inside the package's folder/);
    }
    await rejects(build(folder, '-o', `${folder}.txt`), /exists and is not a zip/);
    await rejects(build(folder, '-o', `${folder}-absent/out.csar`), /There is no folder/);
  });

  it('names a link that leaves the folder, and does not follow it', async () => {
    const folder = folderOf({ 'router.yaml': ROUTER, '../outside.img': 'x' });
    symlinkSync('../outside.img', join(folder, 'disk.img'));
    expect((await build(folder)).err).to.match(/Left out.*disk\.img/);
    expect(await unzipped(`${folder}.csar`)).to.have.all.keys(META, 'router.yaml', 'router.mf');
  });

  const unfit: [string, Record<string, string>, RegExp][] = [
    ['a faulty descriptor', { 'router.yaml': ROUTER.replace('binding: forwarder', 'binding: nobody') }, /nobody/],
    ['a name with a line break', { 'router.yaml': ROUTER, 'a\nHash: 0': '' }, /Rename it/],
    ['a wrapping folder', { 'inner/router.yaml': ROUTER }, /only wraps a package/],
    [
      'a descriptor named as the manifest',
      { 'r.yaml': ROUTER, [META]: 'Entry-Definitions: r.yaml\nEntry-Manifest: r.yaml' },
      /cannot be the manifest/,
    ],
  ];
  for (const [name, files, message] of unfit) {
    it(`refuses ${name}, and leaves nothing behind`, async () => {
      const folder = folderOf(files);
      await rejects(build(folder), message);
      expect(readdirSync(dirname(folder))).to.deep.equal(['vnf']);
    });
  }

  it('fails, and does not hang, when a file cannot be zipped', async () => {
    const folder = folderOf({ 'router.yaml': ROUTER });
    await rejects(writeZip([{ path: 'a', file: folder }], `${folder}.zip`), /not a file/);
  });
});
