import { z } from 'zod';
import { Count, Id, optional } from './parse.js';

const IpAddress = z.union([z.ipv4(), z.ipv6()], 'must be an IPv4 or IPv6 address, without a prefix length');
const MacAddress = z
  .string()
  .regex(/^[0-9a-f]{2}([:-][0-9a-f]{2}){5}$/i, 'must be a MAC address such as fa:16:3e:00:00:01')
  .transform((mac) => mac.toLowerCase().replaceAll('-', ':'));

/** SOL003 4.4.1.7. */
export const ResourceHandle = z.object({ vimConnectionId: optional(Id), resourceId: Id });
export type ResourceHandle = z.infer<typeof ResourceHandle>;

/** An entry of `IpOverEthernetAddressData.ipAddresses`, SOL003 4.4.1.10c. */
const IpAddressData = z
  .object({
    type: z.enum(['IPV4', 'IPV6']),
    fixedAddresses: optional(z.array(IpAddress)),
    numDynamicAddresses: optional(Count.pipe(z.number().max(64))),
    addressRange: optional(z.object({ minAddress: IpAddress, maxAddress: IpAddress })),
    subnetId: optional(Id),
  })
  .refine(
    (data) => [data.fixedAddresses?.length, data.numDynamicAddresses, data.addressRange].filter(Boolean).length <= 1,
    'may have only one of fixedAddresses, numDynamicAddresses and addressRange',
  )
  .refine(
    ({ type, fixedAddresses = [], addressRange = {} }) =>
      [...fixedAddresses, ...Object.values<string>(addressRange)].every((ip) => ip.includes(':') === (type === 'IPV6')),
    'has an address that is not of its type: give IPV4 and IPV6 addresses an entry each',
  );
export type IpAddressData = z.infer<typeof IpAddressData>;

/** SOL003 4.4.1.10a. */
const VnfExtCpConfig = z.object({
  cpInstanceId: optional(Id),
  linkPortId: optional(Id),
  cpProtocolData: optional(
    z.array(
      z.object({
        layerProtocol: optional(z.enum(['IP_OVER_ETHERNET'])),
        ipOverEthernet: optional(
          z.object({ macAddress: optional(MacAddress), ipAddresses: optional(z.array(IpAddressData)) }),
        ),
      }),
    ),
  ),
});
export type VnfExtCpConfig = z.infer<typeof VnfExtCpConfig>;

/** SOL003 4.4.1.11. */
export const ExtVirtualLinkData = z.object({
  id: Id,
  vimConnectionId: optional(Id),
  resourceId: Id,
  extCps: z.array(z.object({ cpdId: Id, cpConfig: optional(z.array(VnfExtCpConfig)) })),
  extLinkPorts: optional(z.array(z.object({ id: Id, resourceHandle: ResourceHandle }))),
});
export type ExtVirtualLinkData = z.infer<typeof ExtVirtualLinkData>;

/** SOL003 4.4.1.12. The descriptor's id was renamed in 2.6.1; both spellings are read. */
export const ExtManagedVirtualLinkData = z
  .object({
    id: Id,
    virtualLinkDescId: optional(Id),
    vnfVirtualLinkDescId: optional(Id),
    vimConnectionId: optional(Id),
    resourceId: Id,
  })
  .transform(({ vnfVirtualLinkDescId, virtualLinkDescId, ...rest }) => ({
    ...rest,
    virtualLinkDescId: vnfVirtualLinkDescId ?? virtualLinkDescId ?? '',
  }))
  .refine(
    (link) => link.virtualLinkDescId !== '',
    'lacks virtualLinkDescId: name the internal link that it stands for',
  );
export type ExtManagedVirtualLinkData = z.infer<typeof ExtManagedVirtualLinkData>;
