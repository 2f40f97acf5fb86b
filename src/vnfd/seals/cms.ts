import { constants, createVerify, verify, type VerifyKeyObjectInput, X509Certificate } from 'node:crypto';
import { OctetString, Primitive } from 'asn1js';
import { Certificate, ContentInfo, IssuerAndSerialNumber, SignedData, type SignerInfo } from 'pkijs';
import { messageOf } from '../../schemas/errors.js';
import { certificatesIn, distrustOf, pemBlocks } from './certificates.js';
import { digestOf } from './digests.js';

const DIGESTS = new Map([
  ['2.16.840.1.101.3.4.2.1', 'sha256'],
  ['2.16.840.1.101.3.4.2.2', 'sha384'],
  ['2.16.840.1.101.3.4.2.3', 'sha512'],
  ['2.16.840.1.101.3.4.2.4', 'sha224'],
]);
const MESSAGE_DIGEST = '1.2.840.113549.1.9.4';
const RSA_PSS = '1.2.840.113549.1.1.10';
const KEY_IDENTIFIER = '2.5.29.14';
const MOST_CERTIFICATES = 32;
const MOST_SIGNERS = 4;

/** Opens the signed bytes afresh. */
type Content = () => AsyncIterable<Buffer> | Iterable<Buffer>;

export interface Signed {
  /** A CMS SignedData (RFC 5652), in PEM or DER. */
  signature: Buffer;
  /** The signature must hold for one of these. */
  contents: Content[];
  /** Files of the package that may hold the signer's certificate, or its issuers'. */
  certificateFiles: Buffer[];
}

/**
 * What is wrong with a signature, with the cure. One trusted signer is enough. pkijs only parses here: its own
 * verification wants the whole content in memory, and a CSAR can have many gigabytes.
 */
export async function signatureFault(signed: Signed, trusted: X509Certificate[]): Promise<string | undefined> {
  try {
    const [der = signed.signature] = pemBlocks(signed.signature, 'CMS|PKCS7');
    const schema: unknown = ContentInfo.fromBER(new Uint8Array(der)).content;
    const { certificates = [], signerInfos } = new SignedData({ schema });
    const carried = [
      ...certificates.filter((item) => item instanceof Certificate).map(toX509),
      ...signed.certificateFiles.flatMap(certificatesIn),
    ].slice(0, MOST_CERTIFICATES);

    let fault: string | undefined = 'The signature has no signer. Have the package signed again.';
    for (const signer of signerInfos.slice(0, MOST_SIGNERS)) {
      fault = await signerFault(signer, signed.contents, carried, trusted);
      if (fault === undefined) break;
    }
    return fault;
  } catch (error) {
    return `The signature or its certificate cannot be read (${messageOf(error)}). Supply a CMS signature in PEM or DER.`;
  }
}

async function signerFault(
  signer: SignerInfo,
  contents: Content[],
  carried: X509Certificate[],
  trusted: X509Certificate[],
): Promise<string | undefined> {
  const certificate = [...trusted, ...carried].find((candidate) => identifies(signer, candidate));
  if (!certificate) return "The signer's certificate is not in the package. Add it, or add it to the trusted ones.";
  const algorithm = DIGESTS.get(signer.digestAlgorithm.algorithmId);
  if (!algorithm) return 'The signature uses a weak or unknown digest. Sign with SHA-256 or SHA-512.';
  const distrust = distrustOf(certificate, carried, trusted);
  if (distrust !== undefined) return distrust;

  for (const content of contents) if (await holds(signer, certificate, algorithm, content)) return undefined;
  return 'The signature does not match: what it covers has changed since it was signed. Get a new copy from its vendor.';
}

/** RFC 5652 5.4: with signed attributes the signature covers those, and one of them is the digest of the content. */
async function holds(
  signer: SignerInfo,
  { publicKey }: X509Certificate,
  algorithm: string,
  content: Content,
): Promise<boolean> {
  const signature = signer.signature.valueBlock.valueHexView;
  const key: VerifyKeyObjectInput = { key: publicKey };
  if (signer.signatureAlgorithm.algorithmId === RSA_PSS) key.padding = constants.RSA_PKCS1_PSS_PADDING;
  if (!signer.signedAttrs) {
    const verifier = createVerify(algorithm);
    for await (const chunk of content()) verifier.update(chunk);
    return verifier.verify(key, signature);
  }
  const { attributes, encodedValue } = signer.signedAttrs;
  const hashesItself = publicKey.asymmetricKeyType === 'ed25519';
  if (!verify(hashesItself ? null : algorithm, new Uint8Array(encodedValue), key, signature)) return false;
  const stated: unknown = attributes.find(({ type }) => type === MESSAGE_DIGEST)?.values[0];
  return stated instanceof OctetString && (await digestOf(content(), algorithm)).equals(stated.valueBlock.valueHexView);
}

function identifies(signer: SignerInfo, candidate: X509Certificate): boolean {
  const sid: unknown = signer.sid;
  const { issuer, serialNumber, extensions } = Certificate.fromBER(new Uint8Array(candidate.raw));
  if (sid instanceof IssuerAndSerialNumber) return issuer.isEqual(sid.issuer) && serialNumber.isEqual(sid.serialNumber);
  const keyId: unknown = extensions?.find(({ extnID }) => extnID === KEY_IDENTIFIER)?.parsedValue;
  if (!(sid instanceof Primitive && keyId instanceof OctetString)) return false;
  return Buffer.from(keyId.valueBlock.valueHexView).equals(sid.valueBlock.valueHexView);
}

function toX509(certificate: Certificate): X509Certificate {
  return new X509Certificate(Buffer.from(certificate.toSchema().toBER()));
}
