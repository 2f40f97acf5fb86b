import type { Layout, Spec as PlannedSpec } from '../../planning/layout.js';
import type { VimConnectionInfo } from '../../schemas/vim-connection.js';
import type { SecurityRule, Subnet, VirtualLink } from '../../vnfd/model.js';
import type { Http } from '../http/http.js';
import type { Feature } from './features.js';

/**
 * What the engine needs of a cloud. Every call may be repeated, and may be cut off at any point.
 *
 * A driver throws only `Problem`s, or the signal's reason once it is aborted. `Unavailable` means "try again"; the
 * engine does so, and a driver never repeats a create itself. Every other code is lasting.
 */
export interface VimDriver {
  networks: Collection<NetworkSpec, Found>;
  ports: Collection<PortSpec, FoundPort>;
  volumes: Collection<VolumeSpec, FoundVolume>;
  groups: Collection<GroupSpec, Found>;
  securityGroups: Collection<SecurityGroupSpec, Found>;
  servers: Collection<ServerSpec, FoundServer> & ServerActions;
  lookUp: LookUp;
  /** Logs in and reads something, to show that the connection works. */
  check(signal: AbortSignal): Promise<void>;
  /** Throws `InvalidRequest`, naming the limit, if the VIM could not deliver this to a server. */
  checkDay0(day0: Day0, signal: AbortSignal): Promise<void>;
}

/**
 * How a kind of VIM is recognised and reached. Every type's module is loaded at start, so a library that only this
 * VIM needs is brought in with `import()` at the first call.
 */
export interface VimType {
  /** For messages, such as "vCloud Director". */
  title: string;
  /** What it cannot do, each with the reason as a clause in lower case: "EC2 chooses every MAC address itself". */
  lacks: Partial<Record<Feature, string>>;
  /** A limit that is no whole feature, such as the size of a subnet. Pure. It may see a draft, made before the grant. */
  refuse?(spec: PlannedSpec, setting?: Setting): Refusal | undefined;
  /** The values of `vimType` that select it, in upper case. */
  names: string[];
  /** Reads the connection without any I/O. Throws `InvalidRequest`, naming the member that is missing or wrong. */
  connect(connection: VimConnectionInfo, options: DriverOptions): VimDriver;
  /**
   * What tells one connector of this type from another, however it is spelt: the endpoint and, where the VIM has them,
   * the project or region. It needs no credentials, and is absent if the connection has no endpoint.
   */
  locate(connection: VimConnectionInfo): { endpoint: string; project?: string } | undefined;
}

export interface Refusal {
  /** The VNFD's property or the request's member, such as `l3_protocol_data.cidr`. */
  property: string;
  /** A clause in lower case: "a subnet must be between /16 and /28". */
  reason: string;
}

/** What surrounds a spec that a `VimType` judges. */
export interface Setting {
  connection: VimConnectionInfo;
  /** All of the target. */
  specs: PlannedSpec[];
  /** Absent unless the VNF is instantiated. */
  previous?: Layout;
}

export interface DriverOptions {
  http: Http;
  requestTimeoutSeconds: number;
  /** Bounds each wait for a resource to be built, changed or deleted. Nothing else may end such a wait. */
  buildTimeoutSeconds: number;
}

/** Ties a resource to its VNF instance. The create call itself carries it. Both parts match `[0-9a-z-]{1,40}`. */
export interface Marker {
  owner: string;
  uid: string;
}

export interface Collection<Spec, Item extends Found> {
  /**
   * Everything of this kind that carries a marker of `owner`, oldest first. `recorded` holds the ids that the engine
   * knows. It is for a kind of which the VIM keeps no trace until a server uses it: there the id says all, `create`
   * makes no call, and what is recorded exists.
   */
  list(owner: string, signal: AbortSignal, recorded?: string[]): Promise<Item[]>;
  /** Everything that carries exactly this marker, oldest first. */
  find(marker: Marker, signal: AbortSignal): Promise<Item[]>;
  /** Makes one call that creates the resource with its marker, and returns as soon as it has an id. */
  create(marker: Marker, spec: Spec, signal: AbortSignal): Promise<Item>;
  /**
   * Adds what `create` could not (a network's subnets) and waits until the resource is usable, riding out failed
   * polls. Throws `VimError` if it breaks or vanishes, and `VimTimeout`. Makes no call if nothing can be missing.
   */
  complete(item: Item, spec: Spec, signal: AbortSignal): Promise<Item>;
  /** Returns once it is gone; "not found" is done. Refuses, with `VimError`, a resource that lacks the marker. */
  delete(id: string, marker: Marker, signal: AbortSignal): Promise<void>;
}

/** Each returns once the VIM shows the result, and does nothing if it shows it already (a reboot always acts). */
export interface ServerActions {
  /** Also brings back a server that is in error or paused. */
  start(id: string, signal: AbortSignal): Promise<void>;
  /** The guest is asked to shut down, where the VIM can do so. */
  stop(id: string, signal: AbortSignal): Promise<void>;
  /** A hard reboot, which also starts a server that is off or broken. Throws `VimError` if it did not work. */
  reboot(id: string, signal: AbortSignal): Promise<void>;
  attachPort(id: string, portId: string, signal: AbortSignal): Promise<void>;
  detachPort(id: string, portId: string, signal: AbortSignal): Promise<void>;
  attachVolume(id: string, volumeId: string, signal: AbortSignal): Promise<void>;
  detachVolume(id: string, volumeId: string, signal: AbortSignal): Promise<void>;
}

/** A `ref` is an id or a unique name. Each throws `VimResourceMissing` if there is no such thing, or several. */
export interface LookUp {
  image(ref: string, signal: AbortSignal): Promise<FoundImage>;
  /** The named flavour, or the smallest that fits. */
  flavour(wish: string | Size, signal: AbortSignal): Promise<string>;
  network(ref: string, signal: AbortSignal): Promise<FoundNetwork>;
  port(ref: string, signal: AbortSignal): Promise<FoundPort>;
  volume(ref: string, signal: AbortSignal): Promise<FoundVolume>;
  /** These two give the id. */
  volumeType(ref: string, signal: AbortSignal): Promise<string>;
  securityGroup(ref: string, signal: AbortSignal): Promise<string>;
  /** The zones that can take a server now. */
  zones(signal: AbortSignal): Promise<string[]>;
}

export interface Size {
  vcpus: number;
  memoryMiB: number;
  diskGiB: number;
}

export interface NetworkSpec extends Pick<VirtualLink, 'provider' | 'mtu'> {
  name: string;
  subnets: Subnet[];
}

export interface PortSpec {
  name: string;
  networkId: string;
  mac?: string;
  /** One entry for each address. With none, the VIM chooses. A taken address or MAC throws `VimAddressInUse`. */
  addresses: { subnetId?: string; address?: string }[];
  vnicType?: string;
  /** Further addresses or CIDRs that it may send from. */
  allowedAddresses?: string[];
  /** Absent: as the network has it. */
  portSecurity?: boolean;
  /** Absent: the VIM's default group. */
  securityGroupIds?: string[];
  bindingProfile?: object;
}

/** `complete` adds the rules. Those of a new group, which allow all egress, stay unless a rule is `egress`. */
export interface SecurityGroupSpec {
  name: string;
  rules: SecurityRule[];
}

export interface VolumeSpec {
  name: string;
  sizeGiB: number;
  imageId?: string;
  volumeTypeId?: string;
  /** The zone of its server. Ignored where storage has no zone of that name. */
  zone?: string;
}

/** Keeps servers on one host, or on different ones. */
export interface GroupSpec {
  name: string;
  policy: 'affinity' | 'anti-affinity';
  soft: boolean;
}

/** Its ports and volumes exist beforehand, and outlive it. */
export interface ServerSpec {
  name: string;
  flavourId: string;
  boot: { imageId: string } | { volumeId: string };
  portIds: string[];
  dataVolumeIds: string[];
  /** The bus of a volume, by its id. */
  buses?: Record<string, string>;
  groupId?: string;
  zone?: string;
  host?: string;
  /** Shown with the server, beside its marker. */
  metadata?: Record<string, string>;
  /** `complete` waits at least this long, whatever `buildTimeoutSeconds` says. */
  bootupSeconds?: number;
  /** Read by `create` alone. It may hold secrets, so no message may quote it. */
  day0?: Day0;
}

export interface Day0 {
  userData?: Buffer;
  /** For the config drive. */
  files: { path: string; content: Buffer }[];
}

export interface FoundImage {
  id: string;
  minDiskGiB: number;
  minMemoryMiB: number;
  /** The model of network card that its servers get, if it names one. */
  cardModel?: string;
}

export interface Found {
  id: string;
  /** From the marker. Absent only on what `LookUp` returns. */
  uid?: string;
  /** `broken` will never become usable by waiting: it is in error, or on its way out. */
  state: 'pending' | 'ready' | 'broken';
  /** Set on what is broken because its deletion has begun. */
  leaving?: boolean;
}

export interface FoundNetwork {
  id: string;
  name: string;
  subnets: { id: string; name: string; ipVersion: 4 | 6; cidr: string; gateway?: string }[];
}

export interface FoundPort extends Found {
  networkId: string;
  /** Empty where the VIM does not tell. */
  mac: string;
  addresses: { address: string; subnetId?: string }[];
  serverId?: string;
  /** In place of `serverId`, where a VM's interface shows nothing but its network: that network, as in `wires`. */
  wire?: string;
}

export interface FoundVolume extends Found {
  serverId?: string;
}

export interface FoundServer extends Found {
  running: boolean;
  /** Set if it is neither running steadily nor off: paused, say, or in the middle of a reboot. */
  unsettled?: boolean;
  /** The `wire` of each interface, on a VIM whose ports have one. */
  wires?: string[];
}
