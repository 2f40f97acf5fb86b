import ipaddr from 'ipaddr.js';
import { Problem } from '../../../schemas/errors.js';
import type { FoundNetwork } from '../driver.js';
import { urn, uuidIn } from './client.js';
import { partsOf } from './entries.js';
import type { Services } from './services.js';
import { cidrOf, type Scope } from './subnets.js';
import type { Element } from './xml.js';

export interface Network {
  id: string;
  /** Also the name of the vApp network that is it, or that leads to it. */
  name: string;
  scopes: Scope[];
  /** Set on a network of the organisation, which other vApps use too. */
  path?: string;
}

export function orgNetworkPath(id: string): string {
  return `/api/network/${uuidIn(id)}`;
}

export async function readNetwork({ client, vApps }: Services, id: string, signal: AbortSignal): Promise<Network> {
  const own = partsOf('network', id);
  if (own) {
    const entry = (await vApps.read(own.owner, signal))?.entries.network.get(own.key);
    if (entry) return { id, name: entry.name, scopes: entry.subnet ? [entry.subnet] : [] };
  } else if (uuidIn(id)) {
    // An `OrgVdcNetworkType` of network.xsd.
    const path = orgNetworkPath(id);
    const xml = await client.find(path, signal);
    const scopes = xml?.all('Configuration/IpScopes/IpScope').flatMap(scopeIn) ?? [];
    if (xml) return { id: urn('network', id), name: xml.attribute('name'), scopes, path };
  }
  throw new Problem('VimResourceMissing', `The network ${id} could not be found on the VIM. Name one that exists.`);
}

/** Later releases give a prefix length in place of the mask: govcd's types/v56/types.go, `IPScope`. */
function scopeIn(scope: Element): Scope[] {
  const [gateway = '', mask = ''] = [scope.value('Gateway'), scope.value('Netmask')];
  if (!ipaddr.IPv4.isValid(gateway) || scope.value('IsEnabled') === 'false') return [];
  const length = ipaddr.IPv4.isValid(mask)
    ? ipaddr.IPv4.parse(mask).prefixLengthFromSubnetMask()
    : Number(scope.value('SubnetPrefixLength'));
  const pools = scope
    .all('IpRanges/IpRange')
    .map((range) => ({ start: range.value('StartAddress') ?? '', end: range.value('EndAddress') ?? '' }));
  return length ? [{ cidr: cidrOf(gateway, length), gateway, pools }] : [];
}

/** A scope has neither an id nor a name, so its CIDR is both. */
export function foundNetwork({ id, name, scopes }: Network): FoundNetwork {
  return {
    id,
    name,
    subnets: scopes.map(({ cidr, gateway }) => ({ id: cidr, name: cidr, ipVersion: 4, cidr, gateway })),
  };
}
