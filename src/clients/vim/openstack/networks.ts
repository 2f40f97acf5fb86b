import ipaddr from 'ipaddr.js';
import { Problem } from '../../../schemas/errors.js';
import type { Subnet } from '../../../vnfd/model.js';
import type { Collection, Found, NetworkSpec } from '../driver.js';
import { checkMarker, markerText } from '../markers.js';
import type { Waiter } from '../waiter.js';
import type { AddressedNetworks } from './addressed-networks.js';
import type { Client } from './client.js';
import { NETWORK, NeutronReader, removeOnceReleased, SUBNET, type Network } from './neutron.js';
import { isRefusal } from './refusals.js';

/**
 * For a network that is to have no subnet. Nova refuses to boot on a port without an address, unless it is Yoga or
 * later and Neutron runs its segments plug-in. The range is link-local, and clear of the metadata service's address.
 */
const PLACEHOLDER = { ip_version: 4, cidr: '169.254.0.0/17', gateway_ip: null, enable_dhcp: false };

export function networks(client: Client, waiter: Waiter, addressed: AddressedNetworks): Collection<NetworkSpec, Found> {
  const reader = new NeutronReader(client, NETWORK);

  /** Neutron refuses a second subnet with the same range, so there is no need to look first. */
  async function addSubnet(
    networkId: string,
    name: string,
    subnet: { cidr: string },
    signal: AbortSignal,
  ): Promise<void> {
    try {
      await client.create(SUBNET, { network_id: networkId, name, ...subnet }, signal);
    } catch (error) {
      if (isRefusal(error, 404)) throw unusable(networkId, 'has vanished');
      if (!isRefusal(error, 400, 409)) throw error;
      const present = await client.list(SUBNET, { network_id: networkId }, signal);
      if (!present.some(({ cidr }) => sameRange(cidr, subnet.cidr))) throw error;
    }
  }

  async function usable(id: string, signal: AbortSignal): Promise<boolean> {
    const network = await reader.get(id, signal);
    if (!network || network.status === 'ERROR') throw unusable(id, network ? 'is in ERROR' : 'has vanished');
    return found(network).state === 'ready';
  }

  return {
    list: async (owner, signal) => (await reader.list(owner, signal)).map(found),
    find: async (marker, signal) => (await reader.find(marker, signal)).map(found),

    async create(marker, { name, mtu, provider }, signal) {
      const members = {
        name,
        description: markerText(marker),
        mtu,
        'provider:network_type': provider?.networkType,
        'provider:physical_network': provider?.physicalNetwork,
        'provider:segmentation_id': provider?.segmentationId,
      };
      return found(await client.create(NETWORK, members, signal));
    },

    async complete(item, { name, subnets }, signal) {
      if (item.state !== 'ready')
        await waiter.until(`network ${name} to be built`, () => usable(item.id, signal), signal);
      const stem = name.slice(0, 240);
      for (const [index, subnet] of subnets.entries()) {
        await addSubnet(item.id, `${stem}-subnet-${index}`, subnetMembers(subnet), signal);
      }
      if (subnets.length === 0) await addSubnet(item.id, `${stem}-placeholder`, PLACEHOLDER, signal);
      addressed.note(item.id, true);
      return { ...item, state: 'ready' };
    },

    async delete(id, marker, signal) {
      const network = await reader.get(id, signal);
      if (!network) return;
      checkMarker('network', id, network.marker, marker);
      await removeOnceReleased(client, waiter, NETWORK, id, signal);
    },
  };
}

function found({ id, marker, status }: Network): Found {
  return { id, uid: marker?.uid, state: status === 'ERROR' ? 'broken' : status === 'BUILD' ? 'pending' : 'ready' };
}

function subnetMembers({ ipVersion, cidr, gateway, dhcp, pools, ipv6AddressMode }: Subnet): {
  cidr: string;
  [member: string]: unknown;
} {
  return {
    ip_version: ipVersion,
    cidr,
    gateway_ip: gateway,
    enable_dhcp: dhcp ?? allowsDhcp(cidr),
    allocation_pools: pools?.length ? pools : undefined,
    ipv6_address_mode: ipv6AddressMode,
    ipv6_ra_mode: ipv6AddressMode,
  };
}

/** Neutron refuses DHCP on loopback and multicast ranges, and where there is no room for its server. */
function allowsDhcp(cidr: string): boolean {
  if (!ipaddr.isValidCIDR(cidr)) return true;
  const [address, prefix] = ipaddr.parseCIDR(cidr);
  return !['loopback', 'multicast'].includes(address.range()) && prefix <= (address.kind() === 'ipv4' ? 30 : 126);
}

function sameRange(one: string, other: string): boolean {
  if (!ipaddr.isValidCIDR(one) || !ipaddr.isValidCIDR(other)) return false;
  const [[a, prefixA], [b, prefixB]] = [ipaddr.parseCIDR(one), ipaddr.parseCIDR(other)];
  return a.kind() === b.kind() && prefixA === prefixB && a.match(b, prefixA);
}

function unusable(id: string, what: string): Problem {
  return new Problem('VimError', `Network ${id} ${what}. Find out why on the VIM, then retry the operation.`);
}
