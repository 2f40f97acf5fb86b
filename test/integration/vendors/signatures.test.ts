import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect } from 'chai';
import { zipFiles } from '../../support/zip.js';
import { scratchFolder } from '../../support/backends.js';
import { PACKAGES } from '../../support/client.js';
import { useStack } from '../../support/stack.js';
import { WEB, webPackage } from '../../support/vnfs.js';
import { party, sign, type Party } from '../../unit/vnfd/signing.js';

describe('a server that demands signed packages', () => {
  const file = join(scratchFolder(), 'vendors.pem');
  let vendor: Party;
  before(async () => {
    vendor = await party('Vendor');
    await writeFile(file, vendor.pem);
  });
  const stack = useStack({ 'package.trustedCertificates': file, 'package.requireSignature': true });

  it('takes one from a trusted signer, and no other', async () => {
    const { api } = stack;
    const csar = await webPackage();
    const signedBy = async (signer: Party) =>
      zipFiles([
        { path: 'web.csar', content: csar },
        { path: 'web.cms', content: await sign(csar, signer) },
      ]);
    const content = `${PACKAGES}/${(await api.expect(201, 'POST', PACKAGES, {})).id}/package_content`;
    expect(await api.refused(422, 'PUT', content, csar)).to.include('is not signed');
    expect(await api.refused(422, 'PUT', content, await signedBy(await party('Stranger')))).to.include(
      'is not trusted',
    );
    expect((await api.onboard(await signedBy(vendor))).vnfdId).to.equal(WEB);
  });

  it('does not start without a certificate to trust', async () => {
    const error = await stack.restart({ 'package.trustedCertificates': undefined }).catch((thrown) => thrown);
    expect(error.message).to.include('package.trustedCertificates');
  });
});
