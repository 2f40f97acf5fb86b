import ipaddr from 'ipaddr.js';

export interface Nic {
  nicId: number;
  mac: string;
  networkId: string;
  address?: string;
  cidr?: string;
  gateway?: string;
  /** The address was asked for, not chosen by the VIM. */
  fixed: boolean;
}

/** ESC's `NICID_n_*` variables. What an interface lacks is left undefined, so that a template can test it with `#if`. */
export function builtInVariables(nics: Nic[]): Record<string, string> {
  const variables: Record<string, string> = {};
  for (const nic of nics) {
    const values = {
      IP_ADDRESS: nic.address,
      GATEWAY: nic.gateway,
      MAC_ADDRESS: nic.mac,
      NETWORK_ID: nic.networkId,
      IP_ALLOCATION_TYPE: nic.fixed ? 'STATIC' : 'DHCP',
      ...subnetValues(nic.cidr),
    };
    for (const [name, value] of Object.entries(values)) if (value) variables[`NICID_${nic.nicId}_${name}`] = value;
  }
  return variables;
}

function subnetValues(cidr: string | undefined): Record<string, string> {
  if (cidr === undefined || !ipaddr.isValidCIDR(cidr)) return {};
  const [address, prefix] = ipaddr.parseCIDR(cidr);
  const family = address.kind() === 'ipv4' ? ipaddr.IPv4 : ipaddr.IPv6;
  return {
    NETMASK: family.subnetMaskFromPrefixLength(prefix).toString(),
    CIDR_ADDRESS: family.networkAddressFromCIDR(cidr).toString(),
    CIDR_PREFIX: String(prefix),
  };
}
