import type { Collection, FoundPort, PortSpec } from '../driver.js';
import { checkMarker, markerText } from '../markers.js';
import type { Client } from './client.js';
import { foundPort, NETWORK, NeutronReader, PORT, SUBNET, type Network } from './neutron.js';

export function ports(client: Client): Collection<PortSpec, FoundPort> {
  const reader = new NeutronReader(client, PORT);
  const networks = new NeutronReader(client, NETWORK);

  /** Neutron wants a subnet or an address in each entry. One with neither gets the first subnet, IPv4 before IPv6. */
  async function fixedIps({ networkId, addresses }: PortSpec, signal: AbortSignal): Promise<object[] | undefined> {
    const vague = addresses.some(({ subnetId, address }) => !subnetId && !address);
    const subnets = vague ? await client.list(SUBNET, { network_id: networkId }, signal) : [];
    const fallback = subnets.find(({ ip_version }) => ip_version === 4) ?? subnets[0];
    const entries = addresses
      .map(({ subnetId, address }) => ({
        subnet_id: subnetId ?? (address ? undefined : fallback?.id),
        ip_address: address,
      }))
      .filter((entry) => entry.subnet_id ?? entry.ip_address);
    return entries.length > 0 ? entries : undefined;
  }

  return {
    list: async (owner, signal) => (await reader.list(owner, signal)).map(foundPort),
    find: async (marker, signal) => (await reader.find(marker, signal)).map(foundPort),

    async create(marker, spec, signal) {
      const network = await networks.get(spec.networkId, signal);
      // Only a port that is expressly without addresses is one that Nova may boot on.
      const unaddressed = network?.subnets.length === 0 ? [] : undefined;
      const members = {
        name: spec.name,
        description: markerText(marker),
        network_id: spec.networkId,
        mac_address: spec.mac,
        fixed_ips: (await fixedIps(spec, signal)) ?? unaddressed,
        'binding:vnic_type': spec.vnicType,
        'binding:profile': Object.keys(spec.bindingProfile ?? {}).length > 0 ? spec.bindingProfile : undefined,
        ...securityOf(spec, network),
      };
      return foundPort(await client.create(PORT, members, signal));
    },

    complete: (item) => Promise.resolve(item),

    async delete(id, marker, signal) {
      const port = await reader.get(id, signal);
      if (!port) return;
      checkMarker('port', id, port.marker, marker);
      await client.remove(PORT, id, signal);
    },
  };
}

/** On another project's network, even to repeat what holds anyway needs the admin role, so that is left out. */
function securityOf(spec: PortSpec, network: Network | undefined): object {
  const { portSecurity, securityGroupIds, allowedAddresses = [] } = spec;
  const inherited = network?.port_security_enabled;
  const port_security_enabled = portSecurity === inherited ? undefined : portSecurity;
  if (portSecurity === false) return { port_security_enabled, security_groups: [] };
  // A port without security may send from any address, and Neutron refuses pairs on it.
  const pairs = (portSecurity ?? inherited) === false ? [] : [...new Set(allowedAddresses)];
  return {
    port_security_enabled,
    security_groups: securityGroupIds && [...new Set(securityGroupIds)],
    allowed_address_pairs: pairs.length > 0 ? pairs.map((ip_address) => ({ ip_address })) : undefined,
  };
}
