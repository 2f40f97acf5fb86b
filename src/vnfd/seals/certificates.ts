import { X509Certificate } from 'node:crypto';
import { BasicConstraints, Certificate } from 'pkijs';
import { messageOf, Problem } from '../../schemas/errors.js';

const BASIC_CONSTRAINTS = '2.5.29.19';

/** Each text may be a bundle. Throws `InvalidSetup`. */
export function trustedCertificatesOf(texts: string[]): X509Certificate[] {
  return texts.flatMap((text, index) => {
    try {
      return certificatesIn(Buffer.from(text));
    } catch (error) {
      const cure = 'Give certificates in PEM, which begin with -----BEGIN CERTIFICATE-----.';
      throw new Problem(
        'InvalidSetup',
        `Trusted certificate ${index + 1} cannot be read (${messageOf(error)}). ${cure}`,
      );
    }
  });
}

/** In PEM or DER. Throws if there is none. */
export function certificatesIn(bytes: Buffer): X509Certificate[] {
  const blocks = pemBlocks(bytes, 'CERTIFICATE');
  return (blocks.length > 0 ? blocks : [bytes]).map((block) => new X509Certificate(block));
}

export function pemBlocks(bytes: Buffer, label: string): Buffer[] {
  const blocks = bytes.toString('latin1').matchAll(new RegExp(`-----BEGIN (?:${label})-----([^-]*)-----END`, 'g'));
  return Array.from(blocks, ([, base64 = '']) => Buffer.from(base64, 'base64'));
}

/**
 * Why the signer is not to be trusted, if so. It must be a trusted certificate, or lead to one through valid
 * authorities. Revocation is not checked, since that would mean contacting an address that the package names.
 */
export function distrustOf(
  signer: X509Certificate,
  others: X509Certificate[],
  trusted: X509Certificate[],
): string | undefined {
  const depths = new Map([[signer, 0]]);
  let lapsed: X509Certificate | undefined;
  for (const [certificate, depth] of depths) {
    if (!isCurrent(certificate)) {
      lapsed ??= certificate;
      continue;
    }
    if (trusted.some(({ raw }) => raw.equals(certificate.raw))) return undefined;
    for (const issuer of [...trusted, ...others]) {
      if (!depths.has(issuer) && hasIssued(issuer, certificate, depth)) depths.set(issuer, depth + 1);
    }
  }
  if (lapsed) {
    const period = `from ${lapsed.validFrom} to ${lapsed.validTo}`;
    return `The certificate of ${nameOf(lapsed.subject)} is valid only ${period}. Have the package signed again.`;
  }
  const who = `${nameOf(signer.subject)}, certified by ${nameOf(signer.issuer)}`;
  return `The signer (${who}) is not trusted. If it should be, add its certificate or its issuer's to the trusted ones.`;
}

/** `depth` is the number of authorities that lie between the issuer and the signer. */
function hasIssued(issuer: X509Certificate, certificate: X509Certificate, depth: number): boolean {
  if (!issuer.ca || !certificate.checkIssued(issuer) || !certificate.verify(issuer.publicKey)) return false;
  const { extensions } = Certificate.fromBER(new Uint8Array(issuer.raw));
  const constraints: unknown = extensions?.find(({ extnID }) => extnID === BASIC_CONSTRAINTS)?.parsedValue;
  const most = constraints instanceof BasicConstraints ? constraints.pathLenConstraint : undefined;
  return typeof most !== 'number' || depth <= most;
}

function isCurrent({ validFrom, validTo }: X509Certificate): boolean {
  return Date.parse(validFrom) <= Date.now() && Date.now() <= Date.parse(validTo);
}

function nameOf(distinguishedName: string | undefined): string {
  return distinguishedName?.replaceAll('\n', ', ') ?? 'no name';
}
