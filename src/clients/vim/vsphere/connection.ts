import type { VimConnectionInfo } from '../../../schemas/vim-connection.js';
import type { TlsOptions } from '../../http/guarded-agent.js';
import { Members, tlsOf } from '../members.js';

/** A `VimConnectionInfo`, whichever way it was spelt. */
export interface Connection {
  id: string;
  /** Without `/sdk`. */
  endpoint: string;
  username: string;
  password: string;
  /** Its inventory path. */
  datacenter: string;
  /** Each of these three may be left out where the datacenter has only one. */
  cluster?: string;
  datastore?: string;
  switch?: string;
  /** The VLANs that internal networks may take. */
  vlans?: { first: number; last: number };
  tls?: TlsOptions;
}

const ENDPOINT = ['interfaceInfo.endpoint', 'interfaceInfo.baseUrl', 'interfaceInfo.uri'] as const;
const DATACENTER = ['accessInfo.vim_vdc', 'accessInfo.datacenter'] as const;

/** No error repeats a value, since any of them may be a secret in the wrong place. */
export function readConnection(info: VimConnectionInfo): Connection {
  const members = new Members(info);
  return {
    id: info.id,
    endpoint: endpointOf(members),
    username: members.required('accessInfo.username', 'accessInfo.userName'),
    password: members.required('accessInfo.password'),
    datacenter: members.required(...DATACENTER),
    cluster: members.text('extra.cluster'),
    datastore: members.text('extra.datastore'),
    switch: members.text('extra.switch'),
    vlans: vlansOf(members),
    tls: tlsOf(members),
  };
}

/** vCenter has no tenants. What one connector can see is a datacenter. */
export function locate(info: VimConnectionInfo): { endpoint: string; project?: string } | undefined {
  const members = new Members(info);
  if (members.text(...ENDPOINT) === undefined) return undefined;
  return { endpoint: endpointOf(members), project: members.text(...DATACENTER) };
}

function endpointOf(members: Members): string {
  const text = members.required(...ENDPOINT);
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) {
    const cure = "Give vCenter's, such as https://vcenter.example/sdk.";
    throw members.invalid('interfaceInfo.endpoint', `is not an http or https URL without a user part. ${cure}`);
  }
  return url.origin + url.pathname.replace(/(\/sdk)?\/*$/, '');
}

function vlansOf(members: Members): Connection['vlans'] {
  const text = members.text('extra.vlanRange');
  if (text === undefined) return undefined;
  const [first = 0, last = 0] = /^(\d+)-(\d+)$/.exec(text)?.slice(1).map(Number) ?? [];
  if (first >= 1 && first <= last && last <= 4094) return { first, last };
  throw members.invalid('extra.vlanRange', 'is not a range within 1-4094. Give one such as 2000-2099.');
}
