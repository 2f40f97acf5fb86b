import { X509Certificate } from 'node:crypto';
import { Problem } from '../../schemas/errors.js';
import type { VimConnectionInfo } from '../../schemas/vim-connection.js';
import type { TlsOptions } from '../http/guarded-agent.js';

/** Reads a connection's members by dotted path. Of several spellings, the first that is present counts. */
export class Members {
  constructor(private readonly info: VimConnectionInfo) {}

  at(path: string): unknown {
    const step = (value: unknown, key: string): unknown => (value as Record<string, unknown> | undefined)?.[key];
    return path.split('.').reduce(step, this.info) ?? undefined;
  }

  text(...spellings: string[]): string | undefined {
    const path = spellings.find((spelling) => (this.at(spelling) ?? '') !== '');
    if (path === undefined) return undefined;
    const value = this.at(path);
    if (typeof value !== 'string') throw this.invalid(path, 'is not a string. Put it in quotes.');
    return value;
  }

  required(path: string, ...otherSpellings: string[]): string {
    const value = this.text(path, ...otherSpellings);
    if (value === undefined) throw this.invalid(path, 'is missing. This type of VIM needs it, so add it.');
    return value;
  }

  flag(path: string): boolean {
    const value = this.at(path) ?? false;
    if (typeof value === 'boolean') return value;
    if (typeof value === 'string' && /^(true|false)$/i.test(value)) return value.toLowerCase() === 'true';
    throw this.invalid(path, 'is not a boolean. Give true or false.');
  }

  invalid(path: string, complaint: string): Problem {
    return new Problem('InvalidRequest', `In vimConnectionInfo ${this.info.id}, ${path} ${complaint}`);
  }
}

/** The authorities that this one VIM's certificate may come from. */
export function tlsOf(members: Members): TlsOptions | undefined {
  const skip = members.flag('interfaceInfo.skipCertificateVerification');
  const path = 'interfaceInfo.trustedCertificates';
  const entries = [members.at(path) ?? []].flat().filter((entry) => entry !== '');
  try {
    const ca = entries.flatMap(certificatesIn);
    return skip || ca.length > 0 ? { ca, ...(skip && { verify: false }) } : undefined;
  } catch {
    throw members.invalid(path, 'holds something that is not a certificate. Give PEM text, or a list of such texts.');
  }
}

/** PEM, or the base64 of PEM or DER, as ETSI's registry has it. */
function certificatesIn(entry: unknown): string[] {
  const text = String(entry);
  const bytes = Buffer.from(text, text.includes('-----BEGIN') ? 'utf8' : 'base64');
  const blocks = bytes.toString().match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g);
  return (blocks ?? [bytes]).map((block) => new X509Certificate(block).toString());
}
