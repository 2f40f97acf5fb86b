import { createHash } from 'node:crypto';
import { Problem } from '../../../schemas/errors.js';
import type { Marker } from '../driver.js';

// All that this file writes is a stored format. CSP has no tags, and keeps nothing of a network or a port apart from
// the VMs on it, so a service's name holds its marker, and the id of a network or port holds all there is to it.

/** Where a vNIC is plugged in: a pNIC, or a free name, which makes a network inside the host. */
export interface Wire {
  name: string;
  vlan?: number;
}

interface Network {
  marker?: Marker;
  wire: Wire;
  cidr?: string;
  gateway?: string;
}

interface Port {
  marker: Marker;
  networkId: string;
  addresses: string[];
  sriov: boolean;
}

const MAX_LABEL = 20;
const MARKED_NAME = /[\w-]*\.vnfm\.([0-9a-z-]+)\.([0-9a-z-]+)/;

/** The end of the name is kept, since that tells a VNF's VMs apart. */
export function serviceName(name: string, { owner, uid }: Marker): string {
  const label = name.replace(/[^\w-]+/g, '-').slice(-MAX_LABEL);
  return `${label.replace(/^[-_]+/, '') || 'vm'}.vnfm.${owner}.${uid}`;
}

export function markerOfService(name: string): Marker | undefined {
  const [whole, owner, uid] = MARKED_NAME.exec(name) ?? [];
  return whole === name && owner && uid ? { owner, uid } : undefined;
}

export function day0FileOf(service: string): string {
  return `${service}.day0`;
}

/** The services whose day-0 files a text names. */
export function servicesOfFilesIn(text: string): string[] {
  return [...new Set(text.match(new RegExp(`${MARKED_NAME.source}(?=\\.day0")`, 'g')))];
}

/** 15 characters, the most that Linux allows a bridge. */
export function innerWire({ owner, uid }: Marker): Wire {
  return { name: `v${createHash('sha256').update(`${owner}:${uid}`).digest('hex').slice(0, 14)}` };
}

export function wireText({ name, vlan }: Wire): string {
  return vlan === undefined ? name : `${name}:${vlan}`;
}

/** A network that is not the VNF's own goes by its wire. */
export function networkId({ marker, wire, cidr = '', gateway = '' }: Network): string {
  return marker ? ['network', marker.owner, marker.uid, cidr, gateway, wireText(wire)].join('~') : wireText(wire);
}

export function networkOf(id: string): Network {
  const [, owner, uid, cidr, gateway, rest = id] = /^network~([^~]+)~([^~]+)~([^~]*)~([^~]*)~(.+)$/.exec(id) ?? [];
  const [, name = rest, vlan] = /^(.+):(\d+)$/.exec(rest) ?? [];
  const wire = { name, vlan: vlan === undefined ? undefined : Number(vlan) };
  return owner && uid
    ? { marker: { owner, uid }, wire, cidr: cidr || undefined, gateway: gateway || undefined }
    : { wire };
}

export function portId({ marker, sriov, addresses, networkId: network }: Port): string {
  return ['port', marker.owner, marker.uid, sriov ? 'sriov' : 'access', addresses.join('+'), network].join('~');
}

export function portOf(id: string): Port {
  const [, owner, uid, type, addresses = '', network] = /^port~([^~]+)~([^~]+)~(\w+)~([^~]*)~(.+)$/.exec(id) ?? [];
  if (!owner || !uid || !network) {
    throw new Problem('VimResourceMissing', `CSP has no port ${id}: an interface exists only inside its VM.`);
  }
  return {
    marker: { owner, uid },
    sriov: type === 'sriov',
    addresses: addresses.split('+').filter(Boolean),
    networkId: network,
  };
}
