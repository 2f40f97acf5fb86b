/**
 * What a VNF should be (a layout of specs) and what it is (resources). Both are stored, so a change here is a change
 * of the stored format.
 */
import { isDeepStrictEqual } from 'node:util';
import type { KeyValuePairs } from '../schemas/parse.js';
import type { ExtManagedVolumeData } from '../schemas/lcm-requests.js';
import type { ExtManagedVirtualLinkData, ExtVirtualLinkData } from '../schemas/virtual-links.js';
import type { Placement, PortOptions, SecurityRule, VduCp, VirtualLink } from '../vnfd/model.js';

export interface Layout extends Shape {
  specs: Spec[];
}

/** All that a VNF remembers of its requests and grants. */
export interface Shape {
  flavourId: string;
  vnfState: 'STARTED' | 'STOPPED';
  /** The ids of the VNFCs that are stopped while the VNF is STARTED. */
  stoppedVnfcs?: string[];
  scaleLevels: Record<string, number>;
  maxScaleLevels?: { aspectId: string; scaleLevel: number }[];
  vduCounts: Record<string, number>;
  inputs: KeyValuePairs;
  localizationLanguage?: string;
  extLinks: ExtVirtualLinkData[];
  managedLinks: ExtManagedVirtualLinkData[];
  managedVolumes?: ExtManagedVolumeData[];
  /** The VIM's names of the networks of those links, by their ids. */
  networkNames?: Record<string, string>;
  /** Goes into each digest of day-0 data, so that no secret can be guessed from one. */
  salt?: string;
  /** From the grants' `vimAssets`, by the id of the VDU or volume. */
  images: Record<string, string>;
  vimFlavours: Record<string, string>;
  /** Absent while nothing is monitored. */
  monitoring?: Monitoring;
}

interface Monitoring {
  /** The agents that its KPIs name. */
  agents: { uri: string; name: string }[];
  /** Where all its KPIs were moved, and the input that holds the URI. */
  migrated?: { name: string; uri: string; key?: string };
  /** Whether its monitors are switched off, and the ids of the VNFCs for which the opposite holds. */
  disabled?: boolean;
  except?: string[];
}

export type Spec = NetworkSpec | GroupSpec | SecurityGroupSpec | VolumeSpec | PortSpec | ServerSpec;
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

export interface SecurityGroupSpec extends Named {
  kind: 'securityGroup';
  rules: SecurityRule[];
}

export interface VolumeSpec extends Named {
  kind: 'volume';
  vduId: string;
  vnfcId: string;
  sizeGiB: number;
  image?: string;
  zone?: string;
  volumeType?: string;
  /** Each is set once it has been found on the VIM. */
  imageId?: string;
  volumeTypeId?: string;
  /** A volume that exists, as it was named: it is used, but never created or deleted. */
  borrowed?: { resourceId: string; vimId?: string };
}

export interface PortSpec extends Named, PortWish, PortTraits, Pick<VduCp, 'management'> {
  kind: 'port';
  /** Both absent on an external connection point that belongs to no VNFC. */
  vduId?: string;
  vnfcId?: string;
  /** What it had on the VIM, to ask for again if it must be re-created. */
  formerly?: PortAddresses;
  /** Set on the port of a virtual address, with the addresses that other ports on its network are to get. */
  virtual?: { avoid: string[] };
  /** Set once `vimSecurityGroups` have been found on the VIM. */
  vimSecurityGroupIds?: string[];
}

/** What cannot change without making a new port, apart from its network and addresses. */
export interface PortTraits
  extends
    Pick<PortOptions, 'vimName' | 'allowedAddresses' | 'portSecurity' | 'vimSecurityGroups'>,
    Pick<VduCp, 'vnicType' | 'bindingProfile'> {
  /** The uids of the VNF's own groups, and of the ports whose virtual addresses it may use. */
  securityGroups?: string[];
  vips?: string[];
}

export interface PortWish {
  link: PortLink;
  mac?: string;
  addresses: AddressWish[];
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
  /** Set if the VNFD, and not a request, asked for it; with the name or id of its subnet, if it gave one. */
  declared?: { subnet?: string };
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
  /** It is created after every VM of a lower tier. Absent is 0. */
  tier?: number;
  bootupSeconds?: number;
  /** The n of `NICID_n_*`, by the id of the connection point. Only where there is day-0 data. */
  nics?: Record<string, number>;
  /** Cisco's `nw_card_model`, by that same n. */
  cardModels?: Record<string, string>;
  /** What the VNFD said of `zone` and `host`, which a grant may have overruled. */
  placement?: Placement;
  /** Set once the flavour and image have been found on the VIM. */
  assets?: { flavourId: string; imageId?: string };
}

/** What cannot change without building a new VM. */
export interface Machine {
  flavour: string | { vcpus: number; memoryMiB: number; diskGiB: number };
  image?: string;
  zone?: string;
  host?: string;
  /** A uid. */
  group?: string;
  /** The name that the VNFD gives it. */
  vimName?: string;
  /** By the id of the volume in the VNFD. */
  buses?: Record<string, string>;
  /** The digest under which its day-0 data is stored. */
  day0?: string;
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
  if (spec.kind !== 'port') return [];
  const { link, securityGroups = [], vips = [] } = spec;
  return [...(link.type === 'internal' ? [link.uid] : []), ...securityGroups, ...vips];
}

type Borrowed = (PortSpec | VolumeSpec) & { borrowed: object };

/** Whether it stands for something of the caller's, which carries no marker and must never be deleted. */
export function isBorrowed(spec: Spec): spec is Borrowed {
  return 'borrowed' in spec && spec.borrowed !== undefined;
}

/** Stored specs have been through JSON, which drops undefined members. */
export function sameWhenStored(one: unknown, other: unknown): boolean {
  const stored = (value: unknown): unknown => JSON.parse(JSON.stringify([value]));
  return isDeepStrictEqual(stored(one), stored(other));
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
