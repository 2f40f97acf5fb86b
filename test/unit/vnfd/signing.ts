import { createHash, randomInt, webcrypto } from 'node:crypto';
import * as asn1 from 'asn1js';
import * as pki from 'pkijs';

export interface Party {
  pem: string;
  certificate: pki.Certificate;
  key: any;
}

const DATA = '1.2.840.113549.1.7.1';
const DAY = 86_400_000;

/** A new key with its certificate, which is self-signed unless it has an issuer. */
export async function party(
  name: string,
  options: { issuer?: Party; ca?: boolean; days?: number } = {},
): Promise<Party> {
  const { issuer, ca = false, days = 1 } = options;
  const keys: any = await webcrypto.subtle.generateKey({ name: 'ECDSA', namedCurve: 'P-256' }, true, [
    'sign',
    'verify',
  ]);
  const certificate = new pki.Certificate({
    version: 2,
    serialNumber: new asn1.Integer({ value: randomInt(1, 2 ** 30) }),
  });
  certificate.subject.typesAndValues.push(
    new pki.AttributeTypeAndValue({ type: '2.5.4.3', value: new asn1.Utf8String({ value: name }) }),
  );
  certificate.issuer = (issuer?.certificate ?? certificate).subject;
  certificate.notBefore.value = new Date(Date.now() - 9 * DAY);
  certificate.notAfter.value = new Date(Date.now() + days * DAY);
  const extnValue = new pki.BasicConstraints({ cA: ca }).toSchema().toBER();
  certificate.extensions = [new pki.Extension({ extnID: '2.5.29.19', critical: true, extnValue })];
  await certificate.subjectPublicKeyInfo.importKey(keys.publicKey);
  await certificate.sign(issuer?.key ?? keys.privateKey, 'SHA-256');
  return { pem: pem('CERTIFICATE', certificate.toSchema(true).toBER()), certificate, key: keys.privateKey };
}

/** A detached CMS signature in PEM, which carries the certificates of `carried`. */
export async function sign(
  content: string | Buffer,
  signer: Party,
  carried = [signer],
  attributes = true,
): Promise<string> {
  const { issuer, serialNumber } = signer.certificate;
  const info = new pki.SignerInfo({ version: 1, sid: new pki.IssuerAndSerialNumber({ issuer, serialNumber }) });
  if (attributes) {
    const valueHex = createHash('sha256').update(content).digest();
    info.signedAttrs = new pki.SignedAndUnsignedAttributes({
      type: 0,
      attributes: [
        new pki.Attribute({ type: '1.2.840.113549.1.9.3', values: [new asn1.ObjectIdentifier({ value: DATA })] }),
        new pki.Attribute({ type: '1.2.840.113549.1.9.4', values: [new asn1.OctetString({ valueHex })] }),
      ],
    });
  }
  const data = new pki.SignedData({
    encapContentInfo: new pki.EncapsulatedContentInfo({ eContentType: DATA }),
    signerInfos: [info],
    ...(carried.length > 0 && { certificates: carried.map(({ certificate }) => certificate) }),
  });
  await data.sign(signer.key, 0, 'SHA-256', new Uint8Array(Buffer.from(content)));
  return pem(
    'CMS',
    new pki.ContentInfo({ contentType: '1.2.840.113549.1.7.2', content: data.toSchema(true) }).toSchema().toBER(),
  );
}

function pem(label: string, der: ArrayBuffer): string {
  const lines = Buffer.from(der)
    .toString('base64')
    .replace(/.{1,64}/g, '$&\n');
  return `-----BEGIN ${label}-----\n${lines}-----END ${label}-----\n`;
}
