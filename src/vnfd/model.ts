/** The plain model that the rest of the product sees of a VNFD. Ids are the names of the node templates. */
import type { TemplateValue } from './day0/template-data.js';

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
  /** The files that day-0 data may name, byte for byte. */
  day0Files?: { path: string; base64: string }[];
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
   * ignored. Throws `InvalidRequest` for an unknown flavour, for inputs that are missing or unfit, and for a day-0
   * file that the package lacks.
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
  /** `VnfExtCp` nodes that belong to no VDU. One that re-exposes a VduCp or VipCp is in that CP's `externalIds`. */
  linkCps: LinkCp[];
  aspects: Aspect[];
  levels: Level[];
  /** The declared default, else the only level. */
  defaultLevelId?: string;
  placementRules: PlacementRule[];
  vips?: VipCp[];
  /** Groups to create, one of each for a VNF instance, before the ports that name them. Deleted after those ports. */
  securityGroups?: SecurityGroup[];
  /** `is_autoheal_enabled` and `is_autoscale_enabled`: what holds until the instance says otherwise. Absent is off. */
  autoheal?: boolean;
  autoscale?: boolean;
  /** About the request, for whoever sent it: names in `additionalParams` that look like misspelt inputs. */
  warnings?: string[];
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
  /** Seconds that a dead VM gets to come back by itself before it is healed. The VDU's own, else the VNF's. */
  recoveryWaitSeconds?: number;
  /** Cisco's `max_retries`: how often healing may build the VM again. The VDU's own, else the VNF's. */
  recoveryRetries?: number;
  /** Keep probing a VM whose recovery has failed. The VDU's own, else the VNF's. */
  monitorOnError?: boolean;
  /** Cisco's `bootup_time`: how long a new VM may take to come alive. No wait for the VM may give up sooner. */
  bootupSeconds?: number;
  /**
   * The VM's name on the VIM and its `metadata.vim_vm_name`: `vm_name_override`, else `name_override`. The first VM
   * of the VDU has exactly this name, and a later one `NAME-INDEX`. It is not unique, so it cannot be the marker.
   */
  vimName?: string;
  placement?: Placement;
  /** Ids of the VDUs whose VMs must all be running before a VM of this one is created. There is no cycle. */
  dependsOn?: string[];
  /** Delivered with every VM that is created, on scale-out and heal too. No two have the same destination. */
  day0?: Day0File[];
  kpis?: Kpi[];
  addressPools?: AddressPool[];
}

/** Cisco's `placement_type`, `placement_target` and `placement_enforcement`. It has a zone, a host or both. */
export interface Placement {
  /** The availability zone of the VM and of its volumes. */
  zone?: string;
  /** The compute host. Nova takes it as the zone `ZONE:HOST`, where `ZONE` may be empty; Cinder must not get it. */
  host?: string;
  /** Strict: it beats the grant's zone. Otherwise it holds only where the grant names no zone. */
  strict: boolean;
}

export type Day0File = Day0Template | Day0Bytes;

interface Day0Target {
  /** `--user-data` for the VM's user data. Anything else is the path of a file on the config drive, as written. */
  destination: string;
  /** For messages: the file of the package that it comes from, or the place in the VNFD. */
  origin: string;
}

/** Rendered for each VM once its ports exist, and delivered as UTF-8. */
interface Day0Template extends Day0Target {
  render: true;
  template: string;
  /** Inputs are already put in. They go on top of the `NICID_n_*` built-ins, and may be secrets. */
  variables: Record<string, TemplateValue>;
}

/** Delivered as it is: a binary file, or `boot_data` that has no variables and uses no built-in. */
interface Day0Bytes extends Day0Target {
  render: false;
  base64: string;
}

/** An entry of Cisco's `kpi_data`, with the actions of the `admin_rules` that have its event name. */
export interface Kpi {
  /** Unique within the VDU. */
  eventName: string;
  /** A sample is true when `sample CONDITION threshold`. For `ICMPPing`, a reply is true whatever these say. */
  condition: 'GT' | 'GE' | 'LT' | 'LE' | 'EQ';
  threshold: number;
  /** How many samples in a row make the verdict TRUE, and FALSE. */
  occurrencesTrue: number;
  occurrencesFalse: number;
  /** `monitoring_agent`, as written. Absent for the local agent. */
  agent?: string;
  collector: Collector;
  actions: KpiAction[];
}

export interface Collector {
  /** As written: `ICMPPing`, `CPU_LOAD`… `probeOf` says what it stands for. */
  type: string;
  /** The VduCp to probe: the one whose `nic` is `nicid`, else the management one, else the first. */
  cpId?: string;
  /** Which of that port's addresses. */
  addressIndex: number;
  periodSeconds: number;
  /** Act each time that the count is reached, and not only when the verdict changes. */
  continuousAlarm: boolean;
  /** From `property_list`. */
  properties: Record<string, string>;
}

/** An action is never run as a command. One that is not known is left out, with a warning. */
export interface KpiAction {
  when: 'TRUE' | 'FALSE' | 'ALWAYS';
  action: 'log' | 'alive' | 'heal' | 'scale-out' | 'scale-in';
  /** From the rule's `property_list`. */
  properties: Record<string, string>;
}

export type RecoveryAction = 'REBOOT_ONLY' | 'REDEPLOY_ONLY' | 'REBOOT_THEN_REDEPLOY';

/** What the VNFD asks of the port of any connection point. None of it applies to a port that the NFVO supplies. */
export interface PortOptions {
  /** Cisco's `name_override`: the port's name on the VIM, numbered for later VMs as `Vdu.vimName` is. */
  vimName?: string;
  /**
   * Each entry is one address of the port. It takes the first of the entry's candidates that no other port of the VNF
   * holds on that network, and planning fails if none is left. The request's addresses beat `Vdu.addressPools`, which
   * beat these.
   */
  staticAddresses?: StaticAddress[];
  /** Addresses or CIDRs, for Neutron's `allowed_address_pairs`. Never set when `portSecurity` is false. */
  allowedAddresses?: string[];
  /** Neutron's `port_security_enabled`. Absent: as the network has it. False: the port has no security group. */
  portSecurity?: boolean;
  /** Groups that exist on the VIM, by name or id. They are never created or deleted. */
  vimSecurityGroups?: string[];
  /** Ids in `Flavour.securityGroups`. With these or `vimSecurityGroups`, the port is not in the default group. */
  securityGroupIds?: string[];
}

export interface StaticAddress {
  ipVersion: 4 | 6;
  /** At least one. There are several when the VDU scales. */
  candidates: string[];
  /** Name or id of the subnet on the VIM. */
  subnet?: string;
}

/** Cisco's `static_ip_address_pool`. A port takes the first address that is free, and frees it when it is deleted. */
export interface AddressPool {
  /** As written: a link of the VNFD, or the id or name of a request's external link or of its network. */
  network?: string;
  /**
   * The VDU's connection points that draw from it, where the VNFD settles that. If it is empty, they are those that the
   * request puts on `network`, and it is an error if there are none.
   */
  cpIds: string[];
  /** Tried before `ranges`. Together they hold at least one address, and all are of one IP version. */
  addresses: string[];
  ranges: { start: string; end: string }[];
  ipVersion: 4 | 6;
}

export interface VduCp extends PortOptions {
  id: string;
  /** The internal link that it sits on. */
  linkId?: string;
  /** The ids under which it is exposed: its own, or those of `VnfExtCp` nodes. Empty if it is not exposed. */
  externalIds: string[];
  /** In Neutron's spelling (`direct`, `macvtap`…). Absent for an ordinary interface. */
  vnicType?: string;
  /**
   * The n of `NICID_n_*` and of a KPI's `nicid`: its `order`, else the next number that is free. Unique within the VDU
   * and rising along `cps`, but there may be gaps. The reader always sets it; if absent, use the position in `cps`.
   */
  nic?: number;
  /** The interface through which the VM is managed and probed. It is reported in the port's metadata. */
  management?: boolean;
  /**
   * Cisco's `nw_card_model`. Nova has no such setting for one port: it follows the image's `hw_vif_model`. So it can
   * only be recorded with the VM, and compared with the image.
   */
  cardModel?: string;
  /** Neutron's `binding:profile`, as it is. */
  bindingProfile?: Record<string, TemplateValue>;
}

export interface LinkCp extends PortOptions {
  id: string;
  linkId?: string;
}

/**
 * A virtual address (SOL001 6.8.10): one port for the VNF, attached to no VM. Its addresses join the allowed address
 * pairs of each port of the targets, except where `portSecurity` is false. So it is created before those ports.
 */
export interface VipCp extends PortOptions {
  id: string;
  /** Ids of VduCps. At least one. */
  targetCpIds: string[];
  /** Its own link, else that of its targets. */
  linkId?: string;
  /** As for a VduCp. If no request connects these and there is no `linkId`, it joins its first target's network. */
  externalIds: string[];
}

/** The standard `SecurityGroupRule` policies that apply to one set of ports. */
export interface SecurityGroup {
  /** The name of the first of those policies, with a number if another group has that name. */
  id: string;
  /** What is permitted. The VIM's own rules for a new group, which allow all egress, stay unless a rule is `egress`. */
  rules: SecurityRule[];
}

/** In Neutron's spelling. It holds for any remote address. */
export interface SecurityRule {
  direction: 'ingress' | 'egress';
  etherType: 'IPv4' | 'IPv6';
  /** A name in lower case, or an IP protocol number. Absent: any. */
  protocol?: string;
  /** Absent: all ports, or a protocol that has none. */
  ports?: { min: number; max: number };
}

export interface BlockStorage {
  id: string;
  sizeGiB: number;
  /** Name of the image that it is filled from. */
  image?: string;
  boot: boolean;
  /**
   * Cisco's `resource_id`: the id or name of a volume that exists. It is attached, and never created, filled or deleted;
   * `sizeGiB`, `image` and `volumeType` then say nothing. It serves the VDU's first VM; later ones get new volumes.
   */
  resourceId?: string;
  /** Cisco's `vol_id`. `Vdu.volumes` is already sorted by it, and is the order in which to attach. */
  volId?: number;
  /** The `disk_bus` of its block device mapping: `virtio`, `ide`, `scsi`… */
  bus?: string;
  /** Cisco's `type`: the name of a Cinder volume type. */
  volumeType?: string;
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
