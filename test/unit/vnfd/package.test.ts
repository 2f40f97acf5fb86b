import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import { readPackage } from '../../../src/vnfd/package.js';
import { parseVnfd } from '../../../src/vnfd/vnfd.js';
import { zipFolder } from '../../support/zip.js';
import { toscaMeta } from '../../support/packages.js';
import { EXAMPLE, EXAMPLE_TEXT, parseFiles, refusal, zipOf as zip } from './descriptors.js';

const META = 'TOSCA-Metadata/TOSCA.meta';
const importing = (path: string): string => EXAMPLE_TEXT.replace('etsi_nfv_sol001_vnfd_types.yaml', path);
/** yazl will not write a bad name, so a good one of the same length is overwritten. */
const renamed = (archive: Buffer, from: string, to: string): Buffer =>
  Buffer.from(archive.toString('latin1').replaceAll(from, to), 'latin1');

describe('readPackage', () => {
  const example = parseFiles({ 'a.yaml': EXAMPLE_TEXT }).flavour('default', {});
  let folder: string;
  beforeEach(() => (folder = mkdtempSync(join(tmpdir(), 'vnfm-package-'))));
  afterEach(() => rmSync(folder, { recursive: true }));

  function write(name: string, content: string | Buffer): string {
    const path = join(folder, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
    return path;
  }
  const read = async (content: string | Buffer | Promise<Buffer>) => readPackage(write('upload', await content));

  it('reads the example alike as a folder, a zip and a YAML file, with no warning', async () => {
    for (const path of [EXAMPLE, write('upload', await zipFolder(EXAMPLE)), `${EXAMPLE}/Definitions/web-vnf.yaml`]) {
      const { vnfd } = await readPackage(path);
      expect(vnfd.flavour('default', {})).to.deep.equal(example);
      expect(vnfd.warnings).to.deep.equal([]);
    }
  });

  it('keeps only the descriptor, which reads the same later, and unpacks no image', async () => {
    const image = Buffer.alloc(9 * 2 ** 20);
    const { source, vnfd } = await read(
      zip({
        'v.yaml': importing('t.yml'),
        'v.mf': 'Source: gone\nHash: none',
        't.yml': 'node_types:',
        'disk.img': image,
      }),
    );
    expect(source.files.map(({ path }) => path)).to.deep.equal(['v.yaml', 't.yml']);
    expect(vnfd.warnings.join()).to.include('v.mf, line 1: These listed files are not in the package: gone.');
    expect(parseVnfd(JSON.parse(JSON.stringify(source))).warnings).to.deep.equal(vnfd.warnings);
  });

  const accented = EXAMPLE_TEXT.replace('provider: Example', 'provider: Café’s');
  const encodings = {
    'UTF-8 with a byte-order mark and CRLF': Buffer.from(`\uFEFF${accented.replaceAll('\n', '\r\n')}`),
    'UTF-16LE': Buffer.from(`\uFEFF${accented}`, 'utf16le'),
    'UTF-16BE without a mark': Buffer.from(accented, 'utf16le').swap16(),
    'Windows-1252': Buffer.from(accented.replace('’', '\x92'), 'latin1'),
  };
  for (const [name, bytes] of Object.entries(encodings)) {
    it(`reads ${name}`, async () => {
      const { vnfd } = await read(bytes);
      expect(vnfd.identity.vnfProvider).to.equal('Café’s');
      expect(vnfd.warnings).to.have.length(name === 'Windows-1252' ? 1 : 0);
    });
  }

  const layouts: Record<string, () => Promise<Buffer>> = {
    'a wrapping folder and __MACOSX': () =>
      zip({
        [`__MACOSX/p/${META}`]: 'x',
        'Thumbs.db': '',
        [`p/${META}`]: toscaMeta('D/v.yaml'),
        'p/D/v.yaml': EXAMPLE_TEXT,
      }),
    'a wrapped YAML file at the root': () => zip({ 'p/V.YML': EXAMPLE_TEXT, 'p/._V.YML': 'x' }),
    'backslashes and mixed case': async () =>
      renamed(
        await zip({ [META.toLowerCase()]: 'entry-definitions: .\\defs\\v.yaml', 'Defs/v.yaml': EXAMPLE_TEXT }),
        'Defs/',
        'Defs\\',
      ),
    "a bundled copy of ETSI's types that is not valid YAML": () =>
      zip({ 'v.yaml': EXAMPLE_TEXT, 'etsi_nfv_sol001_vnfd_types.yaml': 'a: [' }),
  };
  for (const [name, archive] of Object.entries(layouts)) {
    it(`reads a zip with ${name}`, async () => {
      expect((await read(archive())).vnfd.flavour('default', {})).to.deep.equal(example);
    });
  }

  const refused: Record<string, () => Promise<Buffer>> = {
    'The zip is damaged': async () => (await zipFolder(EXAMPLE)).subarray(0, 300),
    'invalid relative path': async () => renamed(await zip({ 'up/v.yaml': EXAMPLE_TEXT }), 'up/v', '../v'),
    'holds v.yaml twice': async () => renamed(await zip({ 'v.yaml': 'a', 'w.yaml': 'b' }), 'w.yaml', 'v.yaml'),
    'checksum is wrong': async () => {
      const archive = await zip({ 'v.yaml': EXAMPLE_TEXT });
      archive.writeUInt32LE(0, archive.lastIndexOf('PK\x01\x02') + 16);
      return archive;
    },
    'no YAML file at its root': () => zip({}),
    'several YAML files (a.yaml, b.yaml)': () => zip({ 'a.yaml': '', 'b.yaml': '' }),
    'gone.yaml is not in the package. Name one of: v.yaml': () => zip({ [META]: toscaMeta('gone.yaml'), 'v.yaml': '' }),
    'exceed 8 MiB': () => zip({ 'v.yaml': `#${' '.repeat(9 * 2 ** 20)}` }),
    'more than 10000 files': async () => {
      const archive = await zip({ 'v.yaml': '' });
      archive.writeUInt16LE(10_001, archive.lastIndexOf('PK\x05\x06') + 10);
      return archive;
    },
    'neither a zip nor text': async () => Buffer.from([0x1f, 0x8b, 8, 0, 0]),
  };
  for (const [words, archive] of Object.entries(refused)) {
    it(`refuses: ${words}`, async () => expect(await refusal(() => read(archive()))).to.include(words));
  }

  it('lets a YAML file import its neighbour, but not an upload that has no such name', async () => {
    write('t.yaml', 'node_types:');
    expect((await readPackage(write('v.yaml', importing('t.yaml')))).source.files).to.have.length(2);
    expect(await refusal(() => read(importing('t.yaml')))).to.include('t.yaml is not in the package');
  });

  it('follows no symbolic link out of a folder', async () => {
    const entry = write('p/v.yaml', importing('t.yaml'));
    symlinkSync(write('outside.yaml', 'node_types:'), join(folder, 'p/t.yaml'));
    for (const path of [entry, dirname(entry)]) {
      expect(await refusal(() => readPackage(path))).to.include('t.yaml is not in the package');
    }
  });
});
