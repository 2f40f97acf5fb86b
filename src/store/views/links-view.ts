import type { PortLink, PortSpec, Resource } from '../../planning/layout.js';
import type { ResourceHandle } from '../../schemas/virtual-links.js';

export type Port = Resource<PortSpec>;

/** SOL003 5.5.3.8 and 5.5.3.9. */
export interface LinkPortInfo {
  id: string;
  resourceHandle: ResourceHandle;
  cpInstanceId: string;
  cpInstanceType?: 'VNFC_CP';
}

/** SOL003 5.5.3.2. */
export interface ExtVirtualLinkInfo {
  id: string;
  resourceHandle: ResourceHandle;
  extLinkPorts: LinkPortInfo[];
}

export function portsOf(resources: Resource[]): Port[] {
  return resources.filter((resource): resource is Port => resource.spec.kind === 'port');
}

export function linkPortId({ borrowed, uid }: PortSpec): string {
  return borrowed?.linkPortId ?? `port-${uid}`;
}

export function linkPortsOn(ports: Port[], isOn: (link: PortLink) => boolean, vimConnectionId: string): LinkPortInfo[] {
  return ports
    .filter(({ spec }) => isOn(spec.link))
    .map(({ spec, vimId }) => ({
      id: linkPortId(spec),
      resourceHandle: { vimConnectionId, resourceId: vimId },
      cpInstanceId: spec.id,
      cpInstanceType: spec.link.type === 'external' ? undefined : 'VNFC_CP',
    }));
}

/** The links that ports are on, after any of `declared` that has no port now. */
export function extLinks(
  ports: Port[],
  declared: { id: string; resourceId: string }[],
  vimConnectionId: string,
): ExtVirtualLinkInfo[] {
  const used = ports.flatMap(({ spec: { link } }) =>
    link.type === 'external' ? [[link.id, link.networkId] as const] : [],
  );
  const networks = new Map([...declared.map(({ id, resourceId }) => [id, resourceId] as const), ...used]);
  return [...networks].map(([id, resourceId]) => ({
    id,
    resourceHandle: { vimConnectionId, resourceId },
    extLinkPorts: linkPortsOn(ports, (link) => link.type === 'external' && link.id === id, vimConnectionId),
  }));
}

interface ManagedLink {
  id: string;
  resourceId: string;
  virtualLinkDescId: string;
}

/** Those that are declared, and any other that an unfinished operation has put a port on. */
export function managedLinks(ports: Port[], declared: ManagedLink[]): ManagedLink[] {
  const used = ports.flatMap(({ spec: { link } }) =>
    link.type === 'managed'
      ? { id: link.id, resourceId: link.networkId, virtualLinkDescId: link.templateId ?? '' }
      : [],
  );
  return [...new Map([...used, ...declared].map((link) => [link.id, link])).values()];
}

export function changedExtLinks(
  before: Resource[],
  after: Resource[],
  vimConnectionId: string,
): ExtVirtualLinkInfo[] | undefined {
  const earlier = new Set(extLinks(portsOf(before), [], vimConnectionId).map((link) => JSON.stringify(link)));
  const changed = extLinks(portsOf(after), [], vimConnectionId).filter((link) => !earlier.has(JSON.stringify(link)));
  return changed.length > 0 ? changed : undefined;
}

/** SOL003 5.5.3.9b. */
export function cpProtocolInfo({ spec, port }: Port): object[] {
  if (!port) return [];
  const ipAddresses = port.addresses.map(({ address, subnetId }) => ({
    type: address.includes(':') ? 'IPV6' : 'IPV4',
    addresses: [address],
    isDynamic: spec.borrowed ? undefined : isDynamic(spec, address),
    subnetId,
  }));
  return [{ layerProtocol: 'IP_OVER_ETHERNET', ipOverEthernet: { macAddress: port.mac, ipAddresses } }];
}

/** An address of a range is fixed, though it is another than the planned one if that was taken. */
function isDynamic({ addresses }: PortSpec, address: string): boolean {
  const ipVersion = address.includes(':') ? 6 : 4;
  const dynamic = addresses.filter((wish) => wish.ipVersion === ipVersion).map((wish) => wish.address === undefined);
  return !addresses.some((wish) => wish.address === address) && (dynamic.length === 0 || dynamic.includes(true));
}
