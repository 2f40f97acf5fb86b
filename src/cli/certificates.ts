import { readFile } from 'node:fs/promises';
import { createSecureContext } from 'node:tls';
import type { Identity } from '../clients/http/guarded-agent.js';
import { messageOf, Problem } from '../schemas/errors.js';
import type { Settings } from '../schemas/settings.js';
import type { Trust } from '../vnfd/package.js';

type FileKey = 'certificate.caFile' | 'package.trustedCertificates' | 'server.tls.clientCaFile' | Pair[0];
type Pair = ['server.tls.certFile', 'server.tls.keyFile'] | ['certificate.clientCertFile', 'certificate.clientKeyFile'];

/** The PEM text of the file that a setting names, if it is set. */
export async function readCertificates(settings: Settings, key: FileKey): Promise<string[]> {
  const file = settings[key];
  if (file === undefined) return [];
  const refuse = (cause: string): Problem =>
    new Problem('InvalidSetup', `${key} ${cause}. Name a file of PEM certificates.`);
  const pem = await readFile(file, 'utf8').catch((error: unknown) => {
    throw refuse(`cannot be read: ${messageOf(error)}`);
  });
  if (!pem.includes('BEGIN CERTIFICATE')) throw refuse('holds no certificate');
  return [pem];
}

/** A certificate and its key, if they are set. The key may be in the certificate's file. */
export async function readIdentity(settings: Settings, ...[certKey, keyKey]: Pair): Promise<Identity | undefined> {
  const [cert] = await readCertificates(settings, certKey);
  const file = settings[keyKey];
  if (cert === undefined && file === undefined) return undefined;
  try {
    if (cert === undefined) throw new Error('only the key is set');
    const identity = { cert, key: file === undefined ? cert : await readFile(file, 'utf8') };
    createSecureContext(identity);
    return identity;
  } catch (error) {
    const cure = 'Give a PEM certificate and its own private key, without a passphrase.';
    throw new Problem('InvalidSetup', `${certKey} and ${keyKey} cannot be used (${messageOf(error)}). ${cure}`);
  }
}

/** Whose packages are accepted. A damaged certificate stops the start, and not the first upload. */
export async function trustOf(settings: Settings): Promise<Trust> {
  const trustedCertificates = await readCertificates(settings, 'package.trustedCertificates');
  const requireSignature = settings['package.requireSignature'];
  // Loaded late, because pkijs is large and most servers never need it.
  if (trustedCertificates.length > 0)
    (await import('../vnfd/seals/certificates.js')).trustedCertificatesOf(trustedCertificates);
  if (trustedCertificates.length > 0 || !requireSignature) return { trustedCertificates, requireSignature };
  const cure = 'Name the vendors’ certificates in package.trustedCertificates.';
  throw new Problem('InvalidSetup', `package.requireSignature is set, and no certificate is trusted. ${cure}`);
}
