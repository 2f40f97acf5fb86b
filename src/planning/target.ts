import { createHash } from 'node:crypto';
import type { Day0File, PlacementRule } from '../vnfd/model.js';
import type { Intent, Present } from './intent.js';
import { layOut, type Site } from './lay-out.js';
import { byUid, type Layout, type Resource } from './layout.js';
import { namer } from './naming.js';

export interface Circumstances extends Pick<Site, 'occurrenceId' | 'softAffinity' | 'draft'> {
  /** Begins the name of each resource on the VIM. */
  vnfName: string;
  zones?: Site['zones'];
}

export interface Target {
  /** Absent if nothing is to remain. */
  layout?: Layout;
  /** The layout that it is to replace. */
  previous?: Layout;
  rules: PlacementRule[];
  /** By the digests that its servers name. */
  day0: Map<string, Day0File[]>;
  warnings: string[];
}

/** What a VNF should be once an intent is carried out. */
export function targetOf(
  intent: Intent,
  present: Present,
  { vnfName, zones = new Map(), ...circumstances }: Circumstances,
): Target {
  const { shape } = intent;
  if (!shape) return { rules: [], day0: new Map(), warnings: [] };
  const flavour = present.vnfd.flavour(shape.flavourId, shape.inputs);
  const configured = flavour.vdus.flatMap(({ id, day0: files = [] }) =>
    files.length > 0 ? { id, files, digest: digestOf(files, shape.salt) } : [],
  );
  const warnings: string[] = [];
  const layout = layOut(shape, intent, {
    ...circumstances,
    day0: new Map(configured.map(({ id, digest }) => [id, digest])),
    warn: (message) => warnings.push(message),
    flavour,
    zones,
    previous: present.layout?.specs ?? [],
    existing: builtOf(present),
    name: namer(vnfName, circumstances.occurrenceId),
  });
  const day0 = new Map(configured.map(({ digest, files }) => [digest, files]));
  return { layout, previous: present.layout, rules: flavour.placementRules, day0, warnings };
}

/** Where a file came from makes no difference to a VM. */
function digestOf(files: Day0File[], salt = ''): string {
  const contents = files.map(({ origin, ...file }) => file);
  return createHash('sha256').update(salt).update(JSON.stringify(contents)).digest('hex');
}

export function builtOf({ resources }: Present): Map<string, Resource> {
  return byUid(resources.filter(({ built }) => built));
}
