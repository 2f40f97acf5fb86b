/** What a resource has to itself, as keys. Two resources cannot both exist if they share one. */
import type { NetworkSpec, PortLink, PortWish, Spec } from './layout.js';

export function networkOf(link: PortLink): string {
  return link.type === 'internal' ? link.uid : link.networkId;
}

/** A port's addresses, its MAC address, and the NFVO's port that it stands for. */
export function claimsOf({
  link,
  mac,
  addresses,
  borrowed,
}: Pick<PortWish, 'link' | 'mac' | 'borrowed'> & { addresses: { address?: string }[] }): string[] {
  const values = [mac, borrowed?.resourceId, ...addresses.map(({ address }) => address)];
  return values.flatMap((value) => (value === undefined ? [] : `${networkOf(link)} ${value}`));
}

/** A provider network's VLAN or tunnel id, or the physical network that it fills. */
function segmentOf({ provider = {} }: NetworkSpec): string[] {
  const { networkType, physicalNetwork, segmentationId } = provider;
  const exclusive = segmentationId !== undefined || networkType === 'flat';
  return exclusive ? [JSON.stringify([networkType, physicalNetwork, segmentationId])] : [];
}

/** What a network or a volume has to itself: its segment, or the caller's volume that it stands for. */
export function holdingsOf(spec: Spec): string[] {
  if (spec.kind === 'volume') return spec.borrowed?.vimId === undefined ? [] : [spec.borrowed.vimId];
  return spec.kind === 'network' ? segmentOf(spec) : [];
}

/** All that creating a resource may ask for. */
export function wishesOf(spec: Spec): string[] {
  if (spec.kind !== 'port') return holdingsOf(spec);
  return [...claimsOf(spec), ...(spec.formerly ? claimsOf({ link: spec.link, ...spec.formerly }) : [])];
}

/** Whether it is a port that asks for a particular IP address. */
export function isPinned(spec: Spec): boolean {
  return (
    spec.kind === 'port' && [...spec.addresses, ...(spec.formerly?.addresses ?? [])].some(({ address }) => address)
  );
}
