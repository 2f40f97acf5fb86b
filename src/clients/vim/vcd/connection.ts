import type { VimConnectionInfo } from '../../../schemas/vim-connection.js';
import type { TlsOptions } from '../../http/guarded-agent.js';
import { Members, tlsOf } from '../members.js';

export interface Connection {
  id: string;
  /** With no path. */
  origin: string;
  /** `user@organisation`, as the login takes it. */
  user: string;
  password: string;
  /** The organisation that the VNF goes to. */
  org: string;
  vdc: string;
  tls?: TlsOptions;
}

const ENDPOINT = ['interfaceInfo.endpoint', 'interfaceInfo.baseUrl', 'interfaceInfo.uri'] as const;
const USER = ['accessInfo.username', 'accessInfo.userName'] as const;
const ORG = ['accessInfo.vim_project', 'accessInfo.project', 'accessInfo.projectName'] as const;

export function readConnection(info: VimConnectionInfo): Connection {
  const members = new Members(info);
  const origin = originOf(members);
  const name = members.required(...USER);
  const own = orgOf(name);
  if (own?.toLowerCase() === 'system') {
    throw members.invalid(USER[0], 'is a system administrator, who has no VDC. Give a user of the organisation.');
  }
  const org = own ?? members.required(...ORG);
  return {
    ...{ id: info.id, origin, org, user: own ? name : `${name}@${org}` },
    password: members.required('accessInfo.password'),
    vdc: members.required('accessInfo.vim_vdc'),
    tls: tlsOf(members),
  };
}

/** ESC tells vCloud connectors apart by their endpoint alone, but a user of ours reaches only one organisation. */
export function locate(info: VimConnectionInfo): { endpoint: string; project?: string } | undefined {
  const members = new Members(info);
  if (members.text(...ENDPOINT) === undefined) return undefined;
  return { endpoint: originOf(members), project: orgOf(members.text(...USER) ?? '') ?? members.text(...ORG) };
}

function orgOf(user: string): string | undefined {
  return /@([^@]+)$/.exec(user)?.[1];
}

function originOf(members: Members): string {
  const text = members.required(...ENDPOINT);
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && /^https?:$/.test(url.protocol) && !url.username && !url.password) return url.origin;
  const cure = "Give vCloud Director's, such as https://vcd.example.";
  throw members.invalid(ENDPOINT[0], `is not an http or https URL without a user part. ${cure}`);
}
