import { createHash } from 'node:crypto';
import { expect } from 'chai';
import type { Trust } from '../../../src/vnfd/package.js';
import { toscaMeta } from '../../support/packages.js';
import { EXAMPLE_TEXT, readFiles, refusal, zipOf } from './descriptors.js';
import { type Party, party, sign } from './signing.js';

type Files = Record<string, string | Buffer>;
const FILES = { 'v.yaml': EXAMPLE_TEXT, 'Files/disk.img': 'sectors' };
const listing = (files: Files, key = 'Source', algorithm = 'SHA-256'): string =>
  Object.entries(files)
    .map(([path, content]) => {
      const hash = createHash(algorithm.replace('-', '')).update(content).digest('hex');
      return `${key}: ${path}\nAlgorithm: ${algorithm}\nHash: ${hash}\n\n`;
    })
    .join('');
const warningsOf = async (files: Files, trust?: Trust): Promise<string[]> =>
  (await readFiles(files, trust)).vnfd.warnings;

describe('digests', () => {
  it('pass in silence when they match', async () => {
    expect(await warningsOf({ ...FILES, 'v.mf': listing(FILES, 'Source', 'SHA-512') })).to.deep.equal([]);
  });

  it("are checked in the manifest and in TOSCA.meta, and reported with the descriptor's faults", async () => {
    const message = await refusal(() =>
      readFiles({
        'v.yaml': EXAMPLE_TEXT.replace('order: 1', 'order: x'),
        'Files/disk.img': 'other sectors',
        'Meta/m.mf': listing({ 'v.yaml': EXAMPLE_TEXT }),
        'TOSCA-Metadata/TOSCA.meta': `${toscaMeta('v.yaml')}ETSI-Entry-Manifest: Meta/m.mf\n\n${listing(FILES, 'Name')}`,
      }),
    );
    expect(message).to.match(
      /m.mf, line 1: v.yaml does not match[^]*meta, line 11: Files\/disk.img does not[^]*order of/,
    );
  });

  it('are a warning when they are placeholders', async () => {
    const warnings = await warningsOf({ ...FILES, 'v.mf': 'Source: v.yaml\nAlgorithm: SHA-256\nHash: <to do>' });
    expect(warnings.join()).to.include('its Hash is no digest');
  });
});

describe('signatures', () => {
  let root: Party, branch: Party, vendor: Party, trust: Trust;
  before(async () => {
    root = await party('Root', { ca: true });
    branch = await party('Branch', { ca: true, issuer: root });
    vendor = await party('Vendor', { issuer: branch });
    trust = { trustedCertificates: [root.pem], requireSignature: true };
  });
  const signed = async (signer = vendor, carried = [signer, branch], body = listing(FILES)) => ({
    ...FILES,
    'v.mf': body + (await sign(body, signer, carried)),
  });

  it('hold in a manifest whose signer leads to a trusted authority, or is trusted itself', async () => {
    expect(await warningsOf(await signed(), trust)).to.deep.equal([]);
    expect(await warningsOf({ ...(await signed(vendor, [])), 'v.cert': vendor.pem + branch.pem }, trust)).to.deep.equal(
      [],
    );
    expect(await warningsOf(await signed(vendor, []), { trustedCertificates: [vendor.pem] })).to.deep.equal([]);
  });

  it('are a warning where no certificate is trusted', async () => {
    expect((await warningsOf(await signed())).join()).to.include('The signature is not verified');
  });

  const refused: Record<string, () => Promise<Files>> = {
    'is not signed': async () => ({ ...FILES, 'v.mf': listing(FILES) }),
    'CN=Stranger) is not trusted': async () => signed(await party('Stranger')),
    'certified by CN=Root) is not trusted': async () =>
      signed(await party('Twin', { issuer: await party('Root', { ca: true }) })),
    'certified by CN=Vendor) is not trusted': async () => {
      const guest = await party('Guest', { issuer: vendor });
      return signed(guest, [guest, vendor, branch]);
    },
    'CN=Old is valid only': async () => signed(await party('Old', { issuer: root, days: -1 })),
    'has changed since it was signed': async () => ({ ...FILES, 'v.mf': `# new\n${(await signed())['v.mf']}` }),
    'does not match its digest': async () => ({ ...(await signed()), 'Files/disk.img': 'other' }),
    'does not cover extra': async () => {
      const files = await signed();
      return { ...files, extra: 'x', 'v.mf': files['v.mf'] + listing({ extra: 'x' }) };
    },
    'does not cover v.yaml': () => signed(vendor, [vendor, branch], listing(FILES, 'Source', 'MD5')),
    'are not in the package: gone': () => signed(vendor, [vendor, branch], listing({ ...FILES, gone: '' })),
    'cannot be read': async () => ({ ...FILES, 'v.mf': '-----BEGIN CMS-----\nAAAA\n-----END CMS-----' }),
  };
  for (const [words, files] of Object.entries(refused)) {
    it(`are refused: ${words}`, async () => {
      expect(await refusal(async () => readFiles(await files(), trust))).to.include(words);
    });
  }

  for (const attributes of [true, false]) {
    it(`hold beside a wrapped CSAR, ${attributes ? 'with' : 'without'} signed attributes, and for no other CSAR`, async () => {
      const csar = await zipOf(FILES);
      const beside = { 'v.cms': await sign(csar, vendor, [branch], attributes), 'v.cert': vendor.pem };
      expect(await warningsOf({ 'v.csar': csar, ...beside }, trust)).to.deep.equal([]);
      const other = await zipOf({ ...FILES, extra: '' });
      expect(await refusal(() => readFiles({ 'v.csar': other, ...beside }, trust))).to.include('does not match');
    });
  }

  it('blame the set-up for a trusted certificate that is none', async () => {
    const message = await refusal(
      async () => readFiles(await signed(), { trustedCertificates: ['x'] }),
      'InvalidSetup',
    );
    expect(message).to.include('Trusted certificate 1 cannot be read');
  });
});
