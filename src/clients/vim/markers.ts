import { Problem } from '../../schemas/errors.js';
import type { Marker } from './driver.js';

// All that this file writes is a stored format: VNFs that are running now carry it.

export const MARKER_KEY = 'durable-vnfm';
export const OWNER_KEY = 'durable-vnfm-owner';

export function markerText({ owner, uid }: Marker): string {
  return `durable-vnfm:${owner}:${uid}`;
}

/** The marker is the text's last word. */
export function markerIn(text: string | null | undefined): Marker | undefined {
  const [, owner, uid] = /(?:^| )durable-vnfm:([0-9a-z-]+):([0-9a-z-]+)$/.exec(text ?? '') ?? [];
  return owner && uid ? { owner, uid } : undefined;
}

/** A resource as it is read from the VIM. */
export interface Marked {
  id: string;
  marker: Marker | undefined;
  created: string;
}

/** Oldest first. A VIM may keep only whole seconds, so the id breaks ties, and every reader gets the same order. */
export function carrying<T extends Marked>({ owner, uid }: { owner: string; uid?: string }, rows: T[]): T[] {
  return rows
    .filter(({ marker }) => marker?.owner === owner && (uid ?? marker.uid) === marker.uid)
    .sort((a, b) => a.created.localeCompare(b.created) || a.id.localeCompare(b.id));
}

export function checkMarker(kind: string, id: string, found: Marker | undefined, wanted: Marker): void {
  if (found?.owner === wanted.owner && found.uid === wanted.uid) return;
  throw new Problem(
    'VimError',
    `The ${kind} ${id} does not carry the marker ${markerText(wanted)}, so it was not deleted. ` +
      'If it does belong to this VNF, delete it on the VIM.',
  );
}
