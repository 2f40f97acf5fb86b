/** The plain model that the rest of the product sees of a VNFD. Ids are the names of the node templates. */

/**
 * The text of a package's descriptor: all that is needed to read it again without the archive. It is stored in
 * MongoDB as it is, so it may only gain optional members.
 */
export interface DescriptorSource {
  /** Path of the entry file. */
  entry: string;
  /** Further top-level files: `Other-Definitions` of TOSCA.meta. */
  otherDefinitions: string[];
  files: { path: string; text: string }[];
  /** What was noticed about the package around the descriptor. */
  warnings?: string[];
}

export interface VnfdIdentity {
  vnfdId: string;
  vnfProvider: string;
  vnfProductName: string;
  vnfSoftwareVersion: string;
  vnfdVersion: string;
}

export interface Vnfd {
  identity: VnfdIdentity;
  flavourIds: string[];
  outlines: FlavourOutline[];
  warnings: string[];
  /**
   * One flavour, with `inputs` (a request's `additionalParams`) put in. Inputs that the VNFD does not declare are
   * ignored. Throws `InvalidRequest` for an unknown flavour and for inputs that are missing or unfit.
   */
  flavour(flavourId: string, inputs: Record<string, unknown>): Flavour;
}

/** A flavour as far as it is known without a request. A number that depends on a required input is null. */
export interface FlavourOutline {
  flavourId: string;
  vdus: Record<string, { min: number | null; max: number | null }>;
  levels: Record<string, { vduCounts: Record<string, number | null> }>;
  defaultLevelId?: string;
  aspects: Record<string, { maxLevel: number | null }>;
  externalCps: string[];
  requiredInputs: string[];
}

export interface Flavour {
  id: string;
  vdus: Vdu[];
  links: VirtualLink[];
  /** `VnfExtCp` nodes that belong to no VDU. One that re-exposes a VduCp is in that CP's `externalIds`. */
  linkCps: LinkCp[];
  aspects: Aspect[];
  levels: Level[];
  /** The declared default, else the only level. */
  defaultLevelId?: string;
  placementRules: PlacementRule[];
}

export interface Vdu {
  id: string;
  min: number;
  max: number;
  /** The size with every aspect at level 0: the initial delta, else `min`. */
  initial: number;
  vcpus?: number;
  memoryMiB?: number;
  diskGiB?: number;
  /** Cisco's `vim_flavor`. */
  vimFlavour?: string;
  /** Name of the image. Absent if the VM boots from a volume, or if only a grant can supply one. */
  image?: string;
  /** In the order of the VM's interfaces. */
  cps: VduCp[];
  /** Each VNFC gets its own copy of each. At most one has `boot` set. */
  volumes: BlockStorage[];
  /** The VDU's own, else the VNF's. */
  recoveryAction?: RecoveryAction;
}

export type RecoveryAction = 'REBOOT_ONLY' | 'REDEPLOY_ONLY' | 'REBOOT_THEN_REDEPLOY';

export interface VduCp {
  id: string;
  /** The internal link that it sits on. */
  linkId?: string;
  /** The ids under which it is exposed: its own, or those of `VnfExtCp` nodes. Empty if it is not exposed. */
  externalIds: string[];
  /** In Neutron's spelling (`direct`, `macvtap`…). Absent for an ordinary interface. */
  vnicType?: string;
}

export interface LinkCp {
  id: string;
  linkId?: string;
}

export interface BlockStorage {
  id: string;
  sizeGiB: number;
  /** Name of the image that it is filled from. */
  image?: string;
  boot: boolean;
}

export interface VirtualLink {
  id: string;
  /** Only what needs a provider network: a plain `vxlan` or `gre` is left to the VIM, and so is absent here. */
  provider?: { networkType?: string; physicalNetwork?: string; segmentationId?: number };
  mtu?: number;
  subnets: Subnet[];
}

export interface Subnet {
  ipVersion: 4 | 6;
  cidr: string;
  gateway?: string;
  dhcp?: boolean;
  pools?: { start: string; end: string }[];
  ipv6AddressMode?: 'slaac' | 'dhcpv6-stateful' | 'dhcpv6-stateless';
}

export interface Aspect {
  id: string;
  maxLevel: number;
  /** Entry i holds the VNFCs that the step from level i to i + 1 adds, by VDU id. There are `maxLevel` entries. */
  steps: Record<string, number>[];
}

export interface Level {
  id: string;
  /** For every aspect of the flavour. */
  scaleLevels: Record<string, number>;
  /** For every VDU of the flavour. */
  vduCounts: Record<string, number>;
}

/** Holds among all the VNFCs of the named VDUs. */
export interface PlacementRule {
  id: string;
  policy: 'affinity' | 'anti-affinity';
  scope: 'nfvi_node' | 'zone' | 'zone_group' | 'nfvi_pop';
  vduIds: string[];
}
