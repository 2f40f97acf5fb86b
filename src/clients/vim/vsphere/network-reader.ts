import { Problem } from '../../../schemas/errors.js';
import type { Subnet } from '../../../vnfd/model.js';
import type { Marker } from '../driver.js';
import { markerIn, markerText } from '../markers.js';
import type { Entity } from './client.js';
import { named, type Site } from './site.js';
import { declaredSubnet, profileSubnets, type Addressing } from './subnets.js';
import { refTo, typed, type Body, type Ref } from './xml.js';

export const PORT_GROUP = 'DistributedVirtualPortgroup';
export const DESCRIPTION = 'config.description';

/** What a port group of the driver's says of itself, as JSON before its marker. This is a stored format. */
interface Declared {
  name: string;
  subnets: Subnet[];
}

export interface Network {
  id: string;
  name: string;
  subnets: Addressing[];
  /** Made for a VNF, and so with no router. */
  internal: boolean;
}

export function describe({ name, subnets }: Declared, marker: Marker): string {
  return `${JSON.stringify({ name, subnets })} ${markerText(marker)}`;
}

export function networkRef(id: string): Ref {
  if (id.startsWith('dvportgroup-')) return { type: PORT_GROUP, id };
  return { type: id.startsWith('network-o') ? 'OpaqueNetwork' : 'Network', id };
}

/** A standard or distributed port group, or an NSX segment, by name or id. */
export async function findNetwork(site: Site, wish: string, signal: AbortSignal): Promise<Network> {
  const all = await site.all('networkFolder', { Network: ['name'], [PORT_GROUP]: ['name', DESCRIPTION] }, signal);
  const found = named('network', wish, all, (one) => (one.name === wish ? wish : (declaredIn(one) ?? one).name));
  return networkOf(site, found, signal);
}

export async function readNetwork(site: Site, id: string, signal: AbortSignal): Promise<Network> {
  const paths = networkRef(id).type === PORT_GROUP ? ['name', DESCRIPTION] : ['name'];
  return networkOf(site, await existing(site, networkRef(id), paths, signal), signal);
}

/** What plugs a card into it. govmomi v0.56.2: `EthernetCardBackingInfo` in object/distributed_virtual_portgroup.go. */
export async function backingOf(site: Site, id: string, signal: AbortSignal): Promise<Body> {
  const ref = networkRef(id);
  if (ref.type === PORT_GROUP) {
    const group = await existing(site, ref, ['key', 'config.distributedVirtualSwitch'], signal);
    const owner = await existing(site, group.value('config.distributedVirtualSwitch').ref, ['uuid'], signal);
    const port = { switchUuid: owner.text('uuid'), portgroupKey: group.text('key') };
    return typed('VirtualEthernetCardDistributedVirtualPortBackingInfo', { port });
  }
  const network = await existing(site, ref, ['name', 'summary'], signal);
  if (ref.type === 'Network') {
    return typed('VirtualEthernetCardNetworkBackingInfo', { deviceName: network.name, network: refTo(ref) });
  }
  return typed('VirtualEthernetCardOpaqueNetworkBackingInfo', {
    opaqueNetworkId: network.value('summary').get('opaqueNetworkId'),
    opaqueNetworkType: network.value('summary').get('opaqueNetworkType'),
  });
}

/** govmomi v0.56.2: `QueryIpPoolsRequestType` and `IpPool` in vim25/types/types.go. */
async function networkOf(site: Site, entity: Entity, signal: AbortSignal): Promise<Network> {
  const { id } = entity.ref;
  const declared = declaredIn(entity);
  if (declared) {
    const subnets = declared.subnets.map((subnet, index) => declaredSubnet(subnet, `${declared.name}-subnet-${index}`));
    return { id, name: declared.name, subnets, internal: true };
  }
  const dc = refTo((await site.datacenter(signal)).ref);
  const profiles = await site.client.session.call('ipPoolManager', 'QueryIpPools', { dc }, signal);
  const own = profiles.filter((profile) => profile.all('networkAssociation').some((one) => one.get('network') === id));
  return { id, name: entity.name, subnets: own.flatMap(profileSubnets), internal: false };
}

function declaredIn(entity: Entity): Declared | undefined {
  const text = entity.text(DESCRIPTION);
  if (!markerIn(text)) return undefined;
  try {
    return JSON.parse(text.replace(/ \S+$/, '')) as Declared;
  } catch {
    return undefined;
  }
}

async function existing({ client }: Site, ref: Ref, paths: string[], signal: AbortSignal): Promise<Entity> {
  const entity = await client.read(ref, paths, signal);
  if (entity) return entity;
  const cure = 'Check that it was not deleted, and that the user may read it.';
  throw new Problem('VimResourceMissing', `vCenter has no network or switch ${ref.id}. ${cure}`);
}
