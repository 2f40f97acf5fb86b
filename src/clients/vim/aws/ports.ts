import type { CreateNetworkInterfaceRequest, NetworkInterface } from '@aws-sdk/client-ec2';
import type { Collection, FoundPort, PortSpec } from '../driver.js';
import { byTags } from './collection.js';
import { createWithToken } from './create-once.js';
import type { Ec2, Row } from './ec2.js';
import { INTERFACE } from './kinds.js';
import { ipv6HalfOf } from './networks.js';
import { NOT_FOUND } from './refusals.js';
import { tagsFor } from './tags.js';

/** A port is a network interface. API_CreateNetworkInterface, API_DeleteNetworkInterface. */
export function ports(ec2: Ec2): Collection<PortSpec, FoundPort> {
  return {
    ...byTags(ec2, INTERFACE, foundPort, (NetworkInterfaceId, signal) =>
      ec2.call('DeleteNetworkInterface', { NetworkInterfaceId }, signal),
    ),

    // A fixed MAC is refused beforehand, so `spec.mac` is that of a former port. To refuse it would lose its addresses too.
    async create(marker, spec, signal) {
      const input = {
        SubnetId: spec.networkId,
        Groups: spec.securityGroupIds,
        ...addressing(spec),
        TagSpecifications: tagsFor('network-interface', marker, spec.name),
      };
      const create = async (ClientToken: string): Promise<{ id: string | undefined }> => {
        const made = await ec2.call('CreateNetworkInterface', { ...input, ClientToken }, signal);
        return { id: made.NetworkInterface?.NetworkInterfaceId };
      };
      return foundPort(await createWithToken(ec2, INTERFACE, marker, create, signal));
    },

    // API_ModifyNetworkInterfaceAttribute. EC2 has no list of further source addresses: it checks them all, or none.
    async complete(item, { portSecurity, allowedAddresses = [] }, signal) {
      if (portSecurity !== false && allowedAddresses.length === 0) return item;
      const input = { NetworkInterfaceId: item.id, SourceDestCheck: { Value: false } };
      await ec2.patiently(NOT_FOUND, () => ec2.call('ModifyNetworkInterfaceAttribute', input, signal), signal);
      return item;
    },
  };
}

function addressing({ networkId, addresses }: PortSpec): Partial<CreateNetworkInterfaceRequest> {
  const ipv6 = addresses.filter(
    ({ address, subnetId }) => address?.includes(':') ?? subnetId === ipv6HalfOf(networkId),
  );
  const ipv4 = addresses.filter((wish) => !ipv6.includes(wish));
  const fixed4 = ipv4.flatMap(({ address }) => address ?? []);
  const fixed6 = ipv6.flatMap(({ address }) => address ?? []);
  const further4 = ipv4.length - Math.max(fixed4.length, 1);
  return {
    ...(fixed4.length > 0 && {
      PrivateIpAddresses: fixed4.map((PrivateIpAddress, index) => ({ PrivateIpAddress, Primary: index === 0 })),
    }),
    ...(further4 > 0 && { SecondaryPrivateIpAddressCount: further4 }),
    ...(fixed6.length > 0 && { Ipv6Addresses: fixed6.map((Ipv6Address) => ({ Ipv6Address })) }),
    ...(ipv6.length > fixed6.length && { Ipv6AddressCount: ipv6.length - fixed6.length }),
  };
}

export function foundPort(nic: Row<NetworkInterface>): FoundPort {
  const { id, marker, SubnetId: networkId = '', PrivateIpAddresses = [], Ipv6Addresses = [] } = nic;
  const ipv4 = PrivateIpAddresses.toSorted((one, other) => Number(other.Primary ?? 0) - Number(one.Primary ?? 0));
  const serverId = nic.Attachment?.Status === 'detached' ? undefined : nic.Attachment?.InstanceId;
  return {
    id,
    ...(marker && { uid: marker.uid }),
    state: 'ready',
    networkId,
    mac: nic.MacAddress ?? '',
    addresses: [
      ...ipv4.map(({ PrivateIpAddress = '' }) => ({ address: PrivateIpAddress, subnetId: networkId })),
      ...Ipv6Addresses.map(({ Ipv6Address = '' }) => ({ address: Ipv6Address, subnetId: ipv6HalfOf(networkId) })),
    ],
    ...(serverId && { serverId }),
  };
}
