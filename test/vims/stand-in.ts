import type { VimType } from '../../src/clients/vim/driver.js';
import type { Kind } from '../../src/planning/layout.js';
import type { VimConnectionInfo } from '../../src/schemas/vim-connection.js';

/**
 * What plays one VIM for `portableContract(start)` (contract.ts) and `lifecycleSuite(start)` (lifecycle.ts). Call each
 * inside a `describe`. Each calls `start` once, runs its tests one after another, and calls `stop`.
 */
export type Start = () => Promise<StandIn>;

export interface StandIn {
  type: VimType;
  /** Its id is `vim`. It must work from another process too. */
  connection: VimConnectionInfo;
  /** The same with a wrong password or secret key. */
  wrongPassword: VimConnectionInfo;
  /** The keys of `accessInfo` that the driver cannot do without. */
  requiredKeys: string[];
  /** Whether a VM's first interface can never be changed. */
  keepsFirstInterface?: boolean;
  seeds: Seeds;
  /** The kinds of which the VIM keeps no trace until a server uses them (see `Collection.list`). */
  traceless?: Kind[];

  /**
   * All that the VIM holds for this owner, read without the driver. It includes what the driver made for its own
   * ends (a vApp, a folder, a day-0 image), as `other`.
   */
  shown(owner: string): Promise<Shown[]>;
  /** How many requests with wrong credentials have arrived so far. */
  refusedLogins(): number | Promise<number>;
  /** Ends every session, so that the driver has to log in again. Absent where there are no sessions. */
  endSessions?(): void | Promise<void>;
  /**
   * The next call that creates a resource of this kind takes effect, and its connection is then cut with no answer.
   * The result tells whether that has happened. Never asked of a traceless kind.
   */
  loseNextReply(kind: Kind): () => boolean;
  /** Until the result is called, every new VM fails with a lasting error, in `create` or in `complete`. */
  failServers(): () => void;
  /** The next call that creates a VM takes effect, and then `reached` resolves. It gets no answer before `release`. */
  holdNextServer(): { reached: Promise<void>; release(): void };
  /** Cuts a VM's power behind the driver's back. `id` is the driver's. */
  powerOff(id: string): Promise<void>;
  /** Removes a VM behind the driver's back, and leaves its volumes. */
  destroy(id: string): Promise<void>;
  stop(): Promise<void>;
}

export interface Seeds {
  /** The name of an image. The lifecycle suite needs it to be `cirros`, as in the example VNF. */
  image: string;
  /** The name of a flavour, unless the type lacks `namedFlavours`. Some size must fit 1 vCPU, 512 MiB and 1 GiB. */
  flavour?: string;
  /** Two networks that exist, by name, each with three addresses that are free and that the VIM may be asked for. */
  networks: [SeededNetwork, SeededNetwork];
}

export interface SeededNetwork {
  name: string;
  freeAddresses: string[];
}

export interface Shown {
  kind: Kind | 'other';
  /** From the marker. `other` needs none. */
  uid?: string;
  /** The rest is for servers alone. */
  running?: boolean;
  /** Of its interfaces, in their order. Absent if the VIM does not show them. */
  macs?: string[];
  /** How many volumes it holds, apart from the disk that it boots from. */
  volumes?: number;
  /** As the guest would get it, decoded. */
  userData?: string;
}
