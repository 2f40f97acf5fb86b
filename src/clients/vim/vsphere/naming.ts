import { createHash } from 'node:crypto';
import type { Marker } from '../driver.js';

// All that this file writes is a stored format: VNFs that are running now carry it.

/** The VM folder, and the directory on the datastore, that hold all that the driver makes. */
export const HOME = 'durable-vnfm';

/** Keys of a VM's `extraConfig`, beside that of its marker. */
export const KEYS = {
  /** `cloned`, and `configured` once it has its own devices. */
  stage: 'durable-vnfm.stage',
  /** The id of its group. */
  group: 'durable-vnfm.group',
  cluster: 'durable-vnfm.cluster',
  /** The type of its network cards. */
  card: 'durable-vnfm.card',
  /** Its day-0 files, until they are on a CD. */
  files: 'durable-vnfm.files',
};

/** govmomi v0.56.2: `CreateFolderRequestType` in vim25/types/types.go. */
const MAX_NAME = 79;

/** Stands for an owner in names, which have no room for a whole marker. */
export function tagOf(owner: string): string {
  return `${owner.slice(0, 8)}-${digest(owner).slice(0, 8)}`;
}

/** vCenter refuses a second VM of a name in one folder, and that is what keeps a clone from being made twice. */
export function vmName({ owner, uid }: Marker, name: string): string {
  const suffix = ` ${tagOf(owner)}.${uid}`;
  const room = MAX_NAME - suffix.length;
  const letters = Array.from(name.replace(/[%/\\[\]\p{C}\u{10000}-\u{10ffff}]/gu, '-'));
  // Both ends matter: the VNF's name is at one, and the VDU's at the other.
  if (letters.length > room) letters.splice(Math.floor(room / 2), letters.length - room + 1, '~');
  return letters.join('') + suffix;
}

export function inVmName(name: string): { tag: string; uid: string } | undefined {
  const [, tag, uid] = / ([0-9a-z-]+)\.([0-9a-z-]+)$/.exec(name) ?? [];
  return tag && uid ? { tag, uid } : undefined;
}

/** It outlasts a renaming, and a copy that someone makes of the VM does not get it. */
export function instanceUuid({ owner, uid }: Marker): string {
  const rest = digest(uid);
  return `${uuidPrefix(tagOf(owner))}${rest.slice(0, 4)}-${rest.slice(4, 16)}`;
}

export function uuidPrefix(tag: string): string {
  return digest(tag).replace(/^(.{8})(.{4})(.{4}).*/, '$1-$2-$3-');
}

/** vCenter numbers the objects of a type as it makes them. */
export function oldestFirst<T extends { id: string }>(items: T[]): T[] {
  const numberOf = ({ id }: T): number => Number(/\d*$/.exec(id)?.[0]);
  return [...items].sort((one, other) => numberOf(one) - numberOf(other));
}

function digest(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}
