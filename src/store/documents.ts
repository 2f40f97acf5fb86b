/** The stored form of everything. A change here needs a new `FORMAT` and a migration, unless it adds an optional member. */
import type { ObjectId, Timestamp } from 'mongodb';
import type { Step } from '../planning/diff.js';
import type { Intent } from '../planning/intent.js';
import type { Layout, Resource, Shape, Stray } from '../planning/layout.js';
import type { VimChoice } from '../planning/vim-choice.js';
import type { Role } from '../schemas/client.js';
import { Problem, type ProblemDetails } from '../schemas/errors.js';
import type { Grant } from '../schemas/grant.js';
import type { CancelMode, VnfInfoModificationRequest } from '../schemas/lcm-requests.js';
import type { Decision, LcmOperationState, OperationType } from '../schemas/lcm-states.js';
import type { Entrance } from '../schemas/links.js';
import type { KeyValuePairs } from '../schemas/parse.js';
import type { Credentials, SubscriptionFilter } from '../schemas/subscription.js';
import type { VimConnectionInfo } from '../schemas/vim-connection.js';
import type { Day0File, DescriptorSource, VnfdIdentity } from '../vnfd/model.js';
import type { Sealed } from './sealing.js';
import type { ExtVirtualLinkInfo } from './views/links-view.js';
import type { ResourceChanges } from './views/resource-changes.js';

export const FORMAT = 1;

export interface Stored {
  _id: string;
  format: number;
}

/** Passes a document on, unless a later release wrote it. */
export function readable<T extends { _id: unknown; format: number } | null>(document: T): T {
  if (!document || document.format <= FORMAT) return document;
  const cause = `Document ${String(document._id)} has format ${document.format}, and this release reads up to ${FORMAT}.`;
  throw new Problem('Conflict', `${cause} Upgrade durable-vnfm to the release that wrote it.`);
}

/** What an instance copies from its package. */
export interface PackageRef extends VnfdIdentity {
  vnfPkgId: string;
  descriptorId: string;
}

/** The members that PATCH may change, apart from the package and the VIM connections. */
export interface InstanceInfo {
  vnfInstanceName?: string;
  vnfInstanceDescription?: string;
  vnfConfigurableProperties?: KeyValuePairs;
  metadata?: KeyValuePairs;
  extensions?: KeyValuePairs;
  /** SOL002's `vnfcConfigurableProperties`, by the id of the VNFC. */
  vnfcProperties?: Record<string, KeyValuePairs>;
}

export interface InstanceDoc extends Stored, PackageRef, InstanceInfo {
  /** The ETag. */
  version: number;
  createdAt: Date;
  instantiationState: 'NOT_INSTANTIATED' | 'INSTANTIATED';
  /** The part of its layout that responses show. */
  deployment?: Pick<Shape, 'flavourId' | 'vnfState' | 'localizationLanguage'> & {
    scaleStatus: { aspectId: string; scaleLevel: number }[];
    maxScaleLevels?: { aspectId: string; scaleLevel: number }[];
    extLinks: { id: string; resourceId: string }[];
    managedLinks: { id: string; resourceId: string; virtualLinkDescId: string }[];
    otherFlavours: boolean;
  };
  /** Without their secrets, as are the members of `InstanceInfo`. */
  vimConnectionInfo: VimConnectionInfo[];
  /** The connections and the `InstanceInfo`, whole. */
  secrets: Sealed<InstanceSecrets>;
  /** The connection that holds its resources. */
  vimConnectionId?: string;
  /** The connector that has that connection's endpoint and credentials. Without one, the connection itself has them. */
  connector?: ConnectorUse;
  /** As of the end of its last operation. */
  hasResources: boolean;
  /** Whether it has monitors, as of the same time. */
  monitored?: boolean;
  /** The open occurrence. */
  lockedBy?: string;
}

export interface ConnectorUse {
  id: string;
  /** Where on that VIM the VNF lives. It is fixed here, so that no change of the connector can move the VNF. */
  accessInfo: Record<string, string>;
  /** The request's own, which go on top of the connector's. */
  extra?: KeyValuePairs;
}

/** Under its `vimId`. Its other members are those of `connection`, without their secrets. */
export interface ConnectorDoc extends Stored, Omit<VimConnectionInfo, 'id' | 'vimId'> {
  /** Its kind of VIM, endpoint and project, in one spelling. */
  place: string;
  connection: Sealed<VimConnectionInfo>;
}

/** Under the id of its instance: a copy of the view as of the last result, for filters alone. */
export interface SearchableDoc extends Stored {
  /** The instance's, so that an index gives the matches in the list's order. */
  createdAt: Date;
  instantiatedVnfInfo: object;
}

/** Under its client id. */
export interface ClientDoc extends Stored {
  role: Role;
  /** A scrypt hash, with its parameters. */
  secret?: { N: number; r: number; p: number; salt: string; hash: string };
  /** Whether it may log in with a certificate that has its id as the common name. */
  certificate: boolean;
  /** Its tokens name this, and a new secret changes it. */
  generation: string;
  changedAt: Date;
}

export interface InstanceSecrets {
  connections: VimConnectionInfo[];
  info: InstanceInfo;
}

export interface OccurrenceDoc extends Stored, Entrance {
  vnfInstanceId: string;
  operation: OperationType;
  operationState: LcmOperationState;
  /** Counts the changes of state. Work that was begun under an earlier epoch may no longer write. */
  epoch: number;
  startTime: Date;
  stateEnteredTime: Date;
  isAutomaticInvocation: boolean;
  /** The id of the client that asked for it. */
  requestedBy?: string;
  /** The id under which the log has that request. */
  requestId?: string;
  /** The request as it was sent, without its secrets. */
  operationParams: KeyValuePairs;
  /** The request, whole. Removed at the end, as is the grant. */
  request?: Sealed<unknown>;
  grant?: Sealed<Grant>;
  /** Where an undecided grant is polled. */
  grantPollUrl?: string;
  grantId?: string;
  /** Absent for the built-in NFVO, and for one that gave none. */
  grantUrl?: string;
  /** The resource ids that the built-in NFVO approved. */
  builtInGrant?: Pick<Grant, 'addResources' | 'removeResources' | 'updateResources'>;
  /** The `vimId`, else the id, of the connection that it works on. */
  vim?: string;
  /** The ways out of FAILED_TEMP. */
  decisions: Decision[];
  /** A failure ends it in FAILED, without a wait in FAILED_TEMP. */
  terminal?: boolean;
  /** Whether this state follows a failure, so that the VIM may differ from the record. */
  resumed: boolean;
  /** It was STARTING in a backup, and is to wait in FAILED_TEMP before its first step. */
  restored?: boolean;
  /** From the latest look at the VIM. */
  strays?: Stray[];
  /** The epoch for which steps have been stored. */
  stepsEpoch?: number;
  /** Whether a create was cut off, so that a resource may yet appear. */
  lostAttempt?: boolean;
  /** Counts the transactions that were fenced by this document. */
  fences?: number;
  cancelMode?: CancelMode;
  error?: ProblemDetails;
  warnings?: string[];
  resourceChanges?: ResourceChanges;
  changedInfo?: KeyValuePairs;
  changedExtConnectivity?: ExtVirtualLinkInfo[];
  /** When the sweeper next checks its workflow. Present exactly while it is open. */
  checkAt?: Date;
}

/** Under the id of its occurrence, for as long as that is open. */
export interface PlanDoc extends Stored {
  plan: Sealed<Plan>;
}

export interface Plan extends Pick<Intent, 'shutdown'> {
  before: Resource[];
  /** Absent if nothing is to remain. */
  target?: Layout;
  vim: VimChoice;
  /** An instantiation's: the connector that it used, which is stored with the first success. */
  binding?: { use: ConnectorUse; place: string; connection: VimConnectionInfo };
  otherFlavours: boolean;
  /** A migration's: the ids of the monitors whose probes could not run before it either. */
  unprobed?: string[];
}

/** The steps of an occurrence's present epoch. They are removed when it ends, which is what fences late writers. */
export interface StepDoc extends Stored, Step {
  occurrenceId: string;
  instanceId: string;
  plannedAt: Date;
  /** Whether an earlier epoch may have done this already. */
  resumed: boolean;
  attempts: number;
  /** Counts its writes to the record, so that each is a change that can conflict. */
  writes?: number;
  /** Of a wait for a VM: how many remedies are behind it, and whether the next has been begun. */
  recovery?: { tried: number; applying: boolean };
  done: boolean;
}

export interface ResourceDoc extends Stored, Resource {
  instanceId: string;
}

/** Under the id of its instance. */
export interface LayoutDoc extends Stored {
  layout: Sealed<Layout>;
}

/** Under the id of its instance and its digest, for as long as a VM of the instance names it. */
export interface Day0Doc extends Stored {
  instanceId: string;
  files: Sealed<Day0File[]>;
}

/** Under the id of the occurrence that lost an attempt. It has its own credentials, to outlive its instance. */
export interface SweepDoc extends Stored {
  instanceId: string;
  connection: Sealed<VimConnectionInfo>;
  orderedAt: Date;
  checkAt: Date;
}

export interface SubscriptionDoc extends Stored, Entrance {
  /** Absent for `vnflcm`. */
  apiName?: string;
  /** The client that made it. */
  owner?: string;
  /** The `Version` that it was made with, which its notifications carry. */
  version?: string;
  callbackUri: string;
  filter?: SubscriptionFilter;
  credentials?: Sealed<Credentials>;
  /** A hash of all that makes it a duplicate of another, unique. */
  fingerprint: string;
  /** The instance ids that the filter is limited to, or `*`. */
  scope: string[];
}

export interface OutboxDoc {
  _id: ObjectId;
  format: number;
  subscriptionId: string;
  /** Set by MongoDB, so that order does not depend on the clocks of several machines. */
  order: Timestamp;
  createdAt: Date;
  /** How often the subscriber has refused it. */
  refusals: number;
  /** Its `_links` are paths, which get the subscription's root when it is sent. */
  notification: {
    id: string;
    vnfInstanceId?: string;
    vnfLcmOpOccId?: string;
    _links?: Record<string, { href: string }>;
  };
}

/** Under a hash of its content, so that it never changes and may be cached. */
export interface DescriptorDoc extends Stored {
  source: DescriptorSource;
}

export interface PackageDoc extends Stored {
  userDefinedData?: KeyValuePairs;
  operationalState: 'ENABLED' | 'DISABLED';
  /** Present once it is onboarded. */
  content?: VnfdIdentity & { descriptorId: string; fileId: ObjectId; sha256: string; warnings: string[] };
  /** Each file that an upload began, so that one cut off by a crash can be removed. */
  uploads: ObjectId[];
}

/** A package of an outside NFVO that has been read, under a hash of what identifies its content. */
export interface FetchedPackageDoc extends Stored {
  package: PackageRef;
}

export interface MetaDoc extends Stored {
  /** Opens only with the key that everything else was sealed with. */
  keyCheck: Sealed<string>;
  /** Present from the first use of a new key until the last document has been sealed with it. */
  nextKeyCheck?: Sealed<string>;
  hasHadClients?: boolean;
  /** Present while a backup is being loaded: the id of that restore. */
  restoring?: string;
  /** Where the API is reached, for the links that workers write. */
  apiRoot?: string;
}

/** The `request` of a MODIFY_INFO occurrence. */
export interface Modification {
  patch: VnfInfoModificationRequest;
  newPackage?: { ref: PackageRef; otherFlavours: boolean };
}
