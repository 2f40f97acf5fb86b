import { X509Certificate } from 'node:crypto';
import { Problem } from '../../../schemas/errors.js';
import type { VimConnectionInfo } from '../../../schemas/vim-connection.js';
import type { TlsOptions } from '../../http/guarded-agent.js';

type Reference = { id: string } | { name: string };

/** A `VimConnectionInfo`, whichever way it was spelt. */
export interface Connection {
  id: string;
  /** Ends in `/v3`. */
  authUrl: string;
  user: { name: string; password: string; domain: Reference };
  project: { id: string } | { name: string; domain: Reference };
  region?: string;
  interface: string;
  tls?: TlsOptions;
}

const KEYSTONE_ID = /^[0-9a-f]{32}$/;

/** No error repeats a value, since any of them may be a secret in the wrong place. */
export function readConnection(info: VimConnectionInfo): Connection {
  const members = new Members(info);
  const domain = (name: string): Reference => {
    const id = members.text(`accessInfo.${name}Id`);
    const named = members.text(`accessInfo.${name}`, `accessInfo.${name}Name`, 'accessInfo.domainName');
    if (id) return { id };
    if (!named) return { id: 'default' };
    return KEYSTONE_ID.test(named) ? { id: named } : { name: named };
  };
  return {
    id: info.id,
    authUrl: authUrlOf(members),
    user: {
      name: members.required('accessInfo.username', 'accessInfo.userName', 'accessInfo.credentials.username'),
      password: members.required('accessInfo.password', 'accessInfo.credentials.password'),
      domain: domain('userDomain'),
    },
    project: projectOf(members, domain('projectDomain')),
    region: members.text('accessInfo.region', 'accessInfo.regionName', 'interfaceInfo.region'),
    interface: interfaceOf(members),
    tls: tlsOf(members),
  };
}

function authUrlOf(members: Members): string {
  const others = ['baseUrl', 'uri', 'identityEndPoint'].map((name) => `interfaceInfo.${name}`);
  const text = members.required('interfaceInfo.endpoint', ...others);
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) {
    const cure = "Give Keystone's, such as https://cloud.example:5000/v3.";
    throw members.invalid('interfaceInfo.endpoint', `is not an http or https URL without a user part. ${cure}`);
  }
  return `${url.origin}${url.pathname.replace(/(\/v3(\/auth\/tokens)?|\/v2\.0)?\/*$/, '')}/v3`;
}

function projectOf(members: Members, domain: Reference): Connection['project'] {
  const id = members.text('accessInfo.projectId');
  if (id) return { id };
  // In ESC's form, `vim_project` is where the VNF goes.
  const name =
    members.text('accessInfo.vim_project') ??
    members.required('accessInfo.project', 'accessInfo.projectName', 'accessInfo.tenant');
  return KEYSTONE_ID.test(name) ? { id: name } : { name, domain };
}

function interfaceOf(members: Members): string {
  const name = members.text('interfaceInfo.interface')?.replace(/URL$/, '') ?? 'public';
  if (['public', 'internal', 'admin'].includes(name)) return name;
  throw members.invalid('interfaceInfo.interface', 'is not known. Give public, internal or admin.');
}

function tlsOf(members: Members): TlsOptions | undefined {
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

/** Reads members by dotted path. Of several spellings, the first that is present counts. */
class Members {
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
    if (value === undefined) throw this.invalid(path, 'is missing. OpenStack needs it, so add it.');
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
