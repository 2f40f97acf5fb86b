/**
 * What a VNF should be (a layout of specs) and what it is (resources). Both are stored, so a change here is a change
 * of the stored format.
 */
import type { KeyValuePairs } from '../schemas/parse.js';
import type { ExtManagedVirtualLinkData, ExtVirtualLinkData } from '../schemas/virtual-links.js';
import type { VirtualLink } from '../vnfd/model.js';

export interface Layout extends Shape {
  specs: Spec[];
}

/** All that a VNF remembers of its requests and grants. */
export interface Shape {
  flavourId: string;
  vnfState: 'STARTED' | 'STOPPED';
  scaleLevels: Record<string, number>;
  vduCounts: Record<string, number>;
  inputs: KeyValuePairs;
  localizationLanguage?: string;
  extLinks: ExtVirtualLinkData[];
  managedLinks: ExtManagedVirtualLinkData[];
  /** From the grants' `vimAssets`, by the id of the VDU or volume. */
  images: Record<string, string>;
  vimFlavours: Record<string, string>;
}

export type Spec = NetworkSpec | GroupSpec | VolumeSpec | PortSpec | ServerSpec;
export type Kind = Spec['kind'];

interface Named {
  /** This generation of the resource, and the second half of its marker. A replacement has another. */
  uid: string;
  /** Its id towards the NFVO. A VNFC and a connection point keep theirs when their resource is replaced. */
  id: string;
  /** For people, such as `web-0/mgmt`. */
  label: string;
  /** Its name on the VIM. */
  name: string;
  /** The node or policy of the VNFD that it comes from. */
  templateId: string;
}

export interface NetworkSpec extends Named, Omit<VirtualLink, 'id'> {
  kind: 'network';
}

export interface GroupSpec extends Named {
  kind: 'group';
  policy: 'affinity' | 'anti-affinity';
  soft: boolean;
}

export interface VolumeSpec extends Named {
  kind: 'volume';
  vduId: string;
  vnfcId: string;
  sizeGiB: number;
  image?: string;
  zone?: string;
  /** Set once the image has been found on the VIM. */
  imageId?: string;
}

export interface PortSpec extends Named, PortWish {
  kind: 'port';
  /** Both absent on an external connection point that belongs to no VNFC. */
  vduId?: string;
  vnfcId?: string;
  /** What it had on the VIM, to ask for again if it must be re-created. */
  formerly?: PortAddresses;
}

export interface PortWish {
  link: PortLink;
  mac?: string;
  addresses: AddressWish[];
  vnicType?: string;
  /** A port of the NFVO's: it is used, but never created or deleted. */
  borrowed?: { linkPortId: string; resourceId: string };
}

export type PortLink =
  | { type: 'internal'; uid: string }
  | { type: 'managed'; id: string; networkId: string; templateId?: string }
  | { type: 'external'; id: string; networkId: string; cpdId: string };

/** One address. Without `address` it is dynamic; with `range`, another of that range will do. */
export interface AddressWish {
  ipVersion: 4 | 6;
  subnetId?: string;
  address?: string;
  range?: { minAddress: string; maxAddress: string };
}

export interface PortAddresses {
  mac: string;
  addresses: { address: string; subnetId?: string }[];
}

export interface ServerSpec extends Named, Machine {
  kind: 'server';
  /** These three hold uids. */
  bootVolume?: string;
  dataVolumes: string[];
  ports: string[];
  running: boolean;
  /** Asks for one reboot: it is done when the resource carries the same token. */
  reboot?: { token: string; orRedeploy: boolean };
  /** Only in a resource: it is in error, or otherwise neither running steadily nor off. */
  broken?: boolean;
  /** Only in a target: this operation does not concern the VNFC, and leaves it however it is. */
  spared?: boolean;
  /** Set once the flavour and image have been found on the VIM. */
  assets?: { flavourId: string; imageId?: string };
}

/** What cannot change without building a new VM. */
export interface Machine {
  flavour: string | { vcpus: number; memoryMiB: number; diskGiB: number };
  image?: string;
  zone?: string;
  /** A uid. */
  group?: string;
}

/** Something that exists on the VIM. Its spec says how it is now, its attachments and power included. */
export interface Resource<S extends Spec = Spec> {
  spec: S;
  vimId: string;
  /** False until it has once been usable. */
  built: boolean;
  port?: PortAddresses;
}

/** Carries this VNF's marker, but is in no record and no plan. */
export interface Stray {
  kind: Kind;
  uid: string;
  vimId: string;
}

export function specsOf<K extends Kind>(kind: K, specs: Spec[]): Extract<Spec, { kind: K }>[] {
  return specs.filter((spec): spec is Extract<Spec, { kind: K }> => spec.kind === kind);
}

/** The uids of the ports and volumes that a server holds. */
export function attachmentsOf(server: ServerSpec): string[] {
  return [...server.ports, ...(server.bootVolume ? [server.bootVolume] : []), ...server.dataVolumes];
}

/** The uids that must exist before this spec can. */
export function referencesOf(spec: Spec): string[] {
  if (spec.kind === 'server') return [...attachmentsOf(spec), ...(spec.group ? [spec.group] : [])];
  return spec.kind === 'port' && spec.link.type === 'internal' ? [spec.link.uid] : [];
}

export function byUid(resources: Resource[]): Map<string, Resource> {
  return new Map(resources.map((resource) => [resource.spec.uid, resource]));
}

/** A spec in the form in which it is kept for later: a port remembers its addresses, and what was passing is gone. */
export function remembered(spec: Spec, resource: Resource | undefined): Spec {
  if (spec.kind === 'port') return { ...spec, formerly: resource?.port ?? spec.formerly };
  return spec.kind === 'server' ? { ...spec, reboot: undefined, broken: undefined, spared: undefined } : spec;
}

/** The ids of the VNFCs that a target leaves alone. */
export function sparedIn(target: Spec[]): Set<string> {
  return new Set(specsOf('server', target).flatMap(({ id, spared }) => (spared ? id : [])));
}

export function holdsTheSame(one: ServerSpec, other: ServerSpec): boolean {
  return attachmentsOf(one).sort().join() === attachmentsOf(other).sort().join();
}
