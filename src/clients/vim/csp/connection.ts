import type { VimConnectionInfo } from '../../../schemas/vim-connection.js';
import type { TlsOptions } from '../../http/guarded-agent.js';
import { Members, tlsOf } from '../members.js';

export interface Connection {
  id: string;
  /** What `/api` follows. */
  root: string;
  username: string;
  password: string;
  tls?: TlsOptions;
}

const ENDPOINT = ['interfaceInfo.endpoint', 'interfaceInfo.baseUrl', 'interfaceInfo.uri'] as const;

export function readConnection(info: VimConnectionInfo): Connection {
  const members = new Members(info);
  const root = rootOf(members);
  const username = members.required('accessInfo.username', 'accessInfo.userName');
  if (username.includes(':')) {
    throw members.invalid('accessInfo.username', 'holds a colon, which HTTP Basic cannot carry. Use another user.');
  }
  return { id: info.id, root, username, password: members.required('accessInfo.password'), tls: tlsOf(members) };
}

export function locate(info: VimConnectionInfo): { endpoint: string } | undefined {
  const members = new Members(info);
  return members.text(...ENDPOINT) === undefined ? undefined : { endpoint: rootOf(members) };
}

function rootOf(members: Members): string {
  const text = members.required(...ENDPOINT);
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) {
    const cure = 'Give the host’s, such as https://csp.example.';
    throw members.invalid('interfaceInfo.endpoint', `is not an http or https URL without a user part. ${cure}`);
  }
  return url.origin + url.pathname.replace(/(\/api(\/running)?)?\/*$/, '');
}
