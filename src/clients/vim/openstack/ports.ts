import type { Collection, FoundPort, PortSpec } from '../driver.js';
import type { Client } from './client.js';
import { checkMarker, markerText } from './markers.js';
import { foundPort, NeutronReader, PORT, SUBNET } from './neutron.js';

export function ports(client: Client): Collection<PortSpec, FoundPort> {
  const reader = new NeutronReader(client, PORT);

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
      const members = {
        name: spec.name,
        description: markerText(marker),
        network_id: spec.networkId,
        mac_address: spec.mac,
        fixed_ips: await fixedIps(spec, signal),
        'binding:vnic_type': spec.vnicType,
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
