import type { Collection, FoundPort, Marker, PortSpec } from '../driver.js';
import { checkMarker, markerText } from '../markers.js';
import type { AddressedNetworks } from './addressed-networks.js';
import type { Client } from './client.js';
import { foundPort, NETWORK, NeutronReader, PORT, SUBNET, type Network } from './neutron.js';
import { PortBatches } from './port-batches.js';

export function ports(client: Client, addressed: AddressedNetworks): Collection<PortSpec, FoundPort> {
  const reader = new NeutronReader(client, PORT);
  const networks = new NeutronReader(client, NETWORK);
  const batches = new PortBatches(client);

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

  async function create(marker: Marker, spec: PortSpec, signal: AbortSignal): Promise<FoundPort> {
    const { networkId, portSecurity, allowedAddresses = [] } = spec;
    const isPlain = addressed.has(networkId) && portSecurity === undefined && allowedAddresses.length === 0;
    const network = isPlain ? undefined : await networks.get(networkId, signal);
    if (network) addressed.note(networkId, network.subnets.length > 0);
    // Only a port that is expressly without addresses is one that Nova may boot on.
    const unaddressed = network?.subnets.length === 0 ? [] : undefined;
    const members = {
      name: spec.name,
      description: markerText(marker),
      network_id: networkId,
      mac_address: spec.mac,
      fixed_ips: (await fixedIps(spec, signal)) ?? unaddressed,
      'binding:vnic_type': spec.vnicType,
      'binding:profile': Object.keys(spec.bindingProfile ?? {}).length > 0 ? spec.bindingProfile : undefined,
      ...securityOf(spec, network),
    };
    const port = foundPort(await batches.create(members, signal));
    if (!isPlain || port.addresses.length > 0) return port;
    // The network may have lost its subnets since it was seen.
    addressed.note(networkId, false);
    await client.remove(PORT, port.id, signal);
    return create(marker, spec, signal);
  }

  return {
    list: async (owner, signal) => (await reader.list(owner, signal)).map(foundPort),
    find: async (marker, signal) => (await reader.find(marker, signal)).map(foundPort),

    create,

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
