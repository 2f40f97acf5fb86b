import { KeyObject, randomBytes, webcrypto, X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import { join } from 'node:path';
import { createSecureContext } from 'node:tls';
import { Integer, OctetString, Utf8String } from 'asn1js';
import ipaddr from 'ipaddr.js';
import { AltName, AttributeTypeAndValue, Certificate, Extension, GeneralName } from 'pkijs';
import type { Identity } from '../../clients/http/guarded-agent.js';
import { Problem } from '../../schemas/errors.js';
import { readIfPresent, writeDurably } from '../embedded/files.js';

const DAY_MS = 86_400_000;
const VALID_DAYS = 825;
const [COMMON_NAME, SUBJECT_ALT_NAME] = ['2.5.4.3', '2.5.29.17'];
const [DNS_NAME, IP_ADDRESS] = [2, 7] as const;

/** The server's own certificate, `tls.crt` in the data folder. It is made anew if it has expired or names another host. */
export async function selfSigned(dataDir: string, host: string): Promise<Identity> {
  const [pairFile, certFile] = [join(dataDir, 'tls.pem'), join(dataDir, 'tls.crt')];
  const stored = await readIfPresent(pairFile);
  // The key and its certificate share a file, so that a crash cannot part them.
  const pair = stored !== undefined && suits(certificateIn(stored, pairFile), host) ? stored : await make(host);
  if (pair !== stored) await writeDurably(pairFile, pair);
  await writeDurably(certFile, new X509Certificate(pair).toString());
  return { cert: pair, key: pair };
}

function certificateIn(pair: string, file: string): X509Certificate {
  try {
    createSecureContext({ cert: pair, key: pair });
    return new X509Certificate(pair);
  } catch {
    const cure = 'Restore it, or delete it to get a new one, whose tls.crt the clients must then trust.';
    throw new Problem('InvalidSetup', `${file} does not hold a certificate and its key. ${cure}`);
  }
}

function suits(certificate: X509Certificate, host: string): boolean {
  const named = isIP(host) ? certificate.checkIP(host) : certificate.checkHost(host);
  return named !== undefined && Date.parse(certificate.validTo) > Date.now() + DAY_MS;
}

async function make(host: string): Promise<string> {
  const keys = await webcrypto.subtle.generateKey({ name: 'ECDSA', namedCurve: 'P-256' }, true, ['sign', 'verify']);
  const serial = Buffer.concat([Buffer.of(1), randomBytes(15)]);
  const certificate = new Certificate({ version: 2, serialNumber: new Integer({ valueHex: serial }) });
  certificate.subject.typesAndValues.push(
    new AttributeTypeAndValue({ type: COMMON_NAME, value: new Utf8String({ value: 'durable-vnfm' }) }),
  );
  certificate.issuer = certificate.subject;
  // Certificates count in whole seconds.
  const now = Math.floor(Date.now() / 1000) * 1000;
  certificate.notBefore.value = new Date(now - DAY_MS);
  certificate.notAfter.value = new Date(now + VALID_DAYS * DAY_MS);
  const altNames = [...new Set([host, 'localhost', '127.0.0.1', '::1'])].map((name) =>
    isIP(name)
      ? new GeneralName({
          type: IP_ADDRESS,
          value: new OctetString({ valueHex: new Uint8Array(ipaddr.parse(name).toByteArray()) }),
        })
      : new GeneralName({ type: DNS_NAME, value: name }),
  );
  certificate.extensions = [
    new Extension({ extnID: SUBJECT_ALT_NAME, extnValue: new AltName({ altNames }).toSchema().toBER() }),
  ];
  await certificate.subjectPublicKeyInfo.importKey(keys.publicKey);
  await certificate.sign(keys.privateKey, 'SHA-256');
  const pem = new X509Certificate(Buffer.from(certificate.toSchema(true).toBER())).toString();
  return pem + String(KeyObject.from(keys.privateKey).export({ type: 'pkcs8', format: 'pem' }));
}
