import type { VimConnectionInfo } from '../../../schemas/vim-connection.js';
import type { TlsOptions } from '../../http/guarded-agent.js';
import { Members, tlsOf } from '../members.js';

/** A `VimConnectionInfo`, whichever way it was spelt. */
export interface Connection {
  id: string;
  endpoint: string;
  region: string;
  credentials: { accessKeyId: string; secretAccessKey: string; sessionToken?: string };
  /** An id or a `Name` tag. */
  vpc?: string;
  zone?: string;
  tls?: TlsOptions;
}

const ENDPOINT = ['interfaceInfo.endpoint', 'interfaceInfo.baseUrl', 'interfaceInfo.uri'] as const;
const REGION = ['accessInfo.region', 'accessInfo.regionName', 'interfaceInfo.region'] as const;

/** No error repeats a value, since any of them may be a secret in the wrong place. */
export function readConnection(info: VimConnectionInfo): Connection {
  const members = new Members(info);
  const endpoint = endpointOf(members);
  const region = members.required(...REGION);
  if (!/^[a-z][a-z0-9-]{0,61}[a-z0-9]$/.test(region)) {
    throw members.invalid(REGION[0], 'is not the code of a region. Give one such as eu-west-1.');
  }
  return {
    id: info.id,
    endpoint,
    region,
    credentials: {
      accessKeyId: members.required('accessInfo.accessKey', 'accessInfo.accessKeyId'),
      secretAccessKey: members.required('accessInfo.secretKey', 'accessInfo.secretAccessKey'),
      sessionToken: members.text('accessInfo.sessionToken'),
    },
    vpc: members.text('accessInfo.vpc', 'accessInfo.vpcId'),
    zone: members.text('accessInfo.zone', 'accessInfo.availabilityZone'),
    tls: tlsOf(members),
  };
}

export function locate(info: VimConnectionInfo): { endpoint: string; project?: string } | undefined {
  const members = new Members(info);
  if (members.text(...ENDPOINT) === undefined) return undefined;
  return { endpoint: endpointOf(members), project: members.text(...REGION) };
}

function endpointOf(members: Members): string {
  const text = members.required(...ENDPOINT);
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) {
    const cure = "Give the region's, such as https://ec2.eu-west-1.amazonaws.com.";
    throw members.invalid(ENDPOINT[0], `is not an http or https URL without a user part. ${cure}`);
  }
  return `${url.origin}${url.pathname.replace(/\/+$/, '')}`;
}
