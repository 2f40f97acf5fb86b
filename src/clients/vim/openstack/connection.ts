import type { VimConnectionInfo } from '../../../schemas/vim-connection.js';
import type { TlsOptions } from '../../http/guarded-agent.js';
import { Members, tlsOf } from '../members.js';

type Reference = { id: string } | { name: string };

/** A `VimConnectionInfo`, whichever way it was spelt. */
export interface Connection {
  id: string;
  /** Ends in `/v3`. */
  authUrl: string;
  login:
    { user: { name: string; password: string; domain: Reference } } | { credential: { id: string; secret: string } };
  /** An application credential has its own, and needs none. */
  project?: { id: string } | { name: string; domain: Reference };
  region?: string;
  interface: string;
  tls?: TlsOptions;
}

const ENDPOINT = [
  'interfaceInfo.endpoint',
  'interfaceInfo.baseUrl',
  'interfaceInfo.uri',
  'interfaceInfo.identityEndPoint',
] as const;
const PROJECT = ['accessInfo.project', 'accessInfo.projectName', 'accessInfo.tenant'] as const;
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
  const credentialId = members.text('accessInfo.applicationCredentialId');
  const user = (): Extract<Connection['login'], { user: unknown }>['user'] => ({
    name: members.required('accessInfo.username', 'accessInfo.userName', 'accessInfo.credentials.username'),
    password: members.required('accessInfo.password', 'accessInfo.credentials.password'),
    domain: domain('userDomain'),
  });
  return {
    id: info.id,
    authUrl: authUrlOf(members),
    login: credentialId
      ? { credential: { id: credentialId, secret: members.required('accessInfo.applicationCredentialSecret') } }
      : { user: user() },
    project: projectOf(members, domain('projectDomain'), credentialId === undefined),
    region: members.text('accessInfo.region', 'accessInfo.regionName', 'interfaceInfo.region'),
    interface: interfaceOf(members),
    tls: tlsOf(members),
  };
}

/** `vim_project` only chooses where a VNF goes, so it tells connectors apart only where there is no other project. */
export function locate(info: VimConnectionInfo): { endpoint: string; project?: string } | undefined {
  const members = new Members(info);
  if (members.text(...ENDPOINT) === undefined) return undefined;
  const project = members.text('accessInfo.projectId', ...PROJECT, 'accessInfo.vim_project');
  return { endpoint: authUrlOf(members), project };
}

function authUrlOf(members: Members): string {
  const text = members.required(...ENDPOINT);
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) {
    const cure = "Give Keystone's, such as https://cloud.example:5000/v3.";
    throw members.invalid('interfaceInfo.endpoint', `is not an http or https URL without a user part. ${cure}`);
  }
  return `${url.origin}${url.pathname.replace(/(\/v3(\/auth\/tokens)?|\/v2\.0)?\/*$/, '')}/v3`;
}

/** In ESC's form, `vim_project` is where the VNF goes. */
function projectOf(members: Members, domain: Reference, needed: boolean): Connection['project'] {
  const id = members.text('accessInfo.projectId');
  const name =
    members.text('accessInfo.vim_project') ?? id ?? (needed ? members.required(...PROJECT) : members.text(...PROJECT));
  if (name === undefined) return undefined;
  return name === id || KEYSTONE_ID.test(name) ? { id: name } : { name, domain };
}

function interfaceOf(members: Members): string {
  const name = members.text('interfaceInfo.interface')?.replace(/URL$/, '') ?? 'public';
  if (['public', 'internal', 'admin'].includes(name)) return name;
  throw members.invalid('interfaceInfo.interface', 'is not known. Give public, internal or admin.');
}
