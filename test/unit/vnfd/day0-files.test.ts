import { expect } from 'chai';
import { renderTemplate } from '../../../src/vnfd/day0/template.js';
import type { Day0File } from '../../../src/vnfd/model.js';
import { parseVnfd } from '../../../src/vnfd/vnfd.js';
import { toscaMeta } from '../../support/packages.js';
import { edited, readFiles, refusal } from './descriptors.js';

type Files = Record<string, string | Buffer>;
const config = (entry: object) => ({ vendor_section: { cisco_esc: { config_data: { 'a.cfg': entry } } } });
const boot = (data: object) => ({ boot_data: { content_or_file_data: data } });

/** Through JSON, as the source is stored and read again without the archive. */
async function read(properties: object, files: Files = {}) {
  const descriptor = edited(({ topology, nodes }) => {
    topology.inputs.CHOICE = { required: false };
    Object.assign(nodes.web.properties, properties);
    nodes.web.artifacts = { seed: { type: 'tosca.artifacts.File', file: '../Files/a' } };
  });
  const { source } = await readFiles({
    'TOSCA-Metadata/TOSCA.meta': toscaMeta('D/v.yaml'),
    'D/v.yaml': JSON.stringify(descriptor),
    ...files,
  });
  const vnfd = parseVnfd(JSON.parse(JSON.stringify(source)));
  const day0 = (CHOICE?: string): Day0File => vnfd.flavour('default', { CHOICE }).vdus[0]!.day0![0]!;
  return { source, warnings: vnfd.warnings.join('\n'), day0 };
}

function delivered(file: Day0File): string {
  return file.render ? renderTemplate(file.template, file.variables) : Buffer.from(file.base64, 'base64').toString();
}

describe('day-0 data', () => {
  const artifact = { get_artifact: ['SELF', 'seed'] };
  const forms: [string, object, string, string][] = [
    ["Cisco's file", config({ file: '../Files/a', variables: { X: 1 } }), 'a.cfg', 'x=1\n'],
    ["Cisco's file from the root, in another case", config({ file: 'files\\A' }), 'a.cfg', 'x=$X\n'],
    ["Cisco's data", config({ data: 'y=$X', variables: { X: { get_input: 'DB_SIZE' } } }), 'a.cfg', 'y=1 GiB'],
    ['boot_data as text', { boot_data: '#!/bin/sh\n## $!X' }, '--user-data', '#!/bin/sh\n## $!X'],
    ['boot_data as a path', { boot_data: '../Files/a' }, '--user-data', 'x=$X\n'],
    ['boot_data as an artifact', { boot_data: artifact }, '--user-data', 'x=$X\n'],
    ['content with data', boot({ content: 'z=$X', data: { X: 2 } }), '--user-data', 'z=2'],
    ['source_path', boot({ source_path: artifact, destination_path: '/etc/a', data: { X: 3 } }), '/etc/a', 'x=3\n'],
  ];
  for (const [name, properties, destination, text] of forms) {
    it(`comes from ${name}`, async () => {
      const file = (await read(properties, { 'Files/a': 'x=$X\n' })).day0();
      expect([file.destination, delivered(file)]).to.deep.equal([destination, text]);
    });
  }

  it('is the same text however the file was saved', async () => {
    const text = '#cloud-config\r\nname: café au lait\r\n';
    for (const bytes of [
      Buffer.from(`\uFEFF${text}`),
      Buffer.from(`\uFEFF${text}`, 'utf16le'),
      Buffer.from(text, 'latin1'),
    ]) {
      const { day0 } = await read({ boot_data: artifact }, { 'Files/a': bytes });
      expect(delivered(day0())).to.equal('#cloud-config\nname: café au lait\n');
    }
  });

  it('keeps a binary file byte for byte', async () => {
    const bytes = Buffer.from([0x1f, 0x8b, 0, 13, 10, 0xff, 0x24]);
    const { day0 } = await read(config({ file: '../Files/a' }), { 'Files/a': bytes });
    expect(day0()).to.include({ render: false, base64: bytes.toString('base64') });
  });

  it('never takes an input for template text', async () => {
    const { day0 } = await read(config({ data: { concat: ['$X:', { get_input: 'CHOICE' }] }, variables: { X: 1 } }));
    expect(delivered(day0('$X ## #end'))).to.equal('1:$X ## #end');
  });

  it('keeps every file that an input could choose, and no other', async () => {
    const file = { concat: ['../Files/site-', { get_input: 'CHOICE' }] };
    const { source, day0 } = await read(config({ file }), {
      'Files/site-a': 'A',
      'Files/site-b': 'B',
      'Files/other': 'C',
    });
    expect(source.day0Files!.map(({ path }) => path)).to.deep.equal(['Files/site-a', 'Files/site-b']);
    expect(delivered(day0('b'))).to.equal('B');
    expect(await refusal(() => day0('/../../../secret'), 'InvalidRequest')).to.include('leads out of the package');
  });

  for (const [file, cause] of [
    ['../Files/a', 'is not in the package. Add it as Files/a'],
    ['http://127.0.0.1:9/a', 'never fetched'],
  ]) {
    it(`warns of the absent ${file}, and refuses a request`, async () => {
      const { warnings, day0 } = await read(config({ file }));
      expect(warnings).to.include(cause);
      expect(await refusal(day0, 'InvalidRequest')).to.include(cause);
    });
  }

  const refused: Record<string, [object, Files?]> = {
    'leads out of the package': [config({ file: '../../a' })],
    'Files/a, line 2: ': [config({ file: '../Files/a' }), { 'Files/a': 'one\n#if($X)\nthree' }],
    '1 MiB each': [config({ file: '../Files/a' }), { 'Files/a': ' '.repeat(2 ** 20 + 1) }],
    'both file and data': [config({ file: 'a', data: 'b' })],
    'has no content': [config({ encrypted_data: 'b' })],
    'second source for a.cfg': [{ ...config({ data: 'a' }), ...boot({ content: 'b', destination_path: 'a.cfg' }) }],
    'contains itself': [config({ data: 'a', variables: { X: { get_property: ['SELF', 'vendor_section'] } } })],
  };
  for (const [words, [properties, files]] of Object.entries(refused)) {
    it(`is refused: ${words}`, async () => expect(await refusal(() => read(properties, files))).to.include(words));
  }
});
