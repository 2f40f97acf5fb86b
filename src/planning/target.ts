import type { PlacementRule } from '../vnfd/model.js';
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
  rules: PlacementRule[];
}

/** What a VNF should be once an intent is carried out. */
export function targetOf(
  intent: Intent,
  present: Present,
  { vnfName, zones = new Map(), ...circumstances }: Circumstances,
): Target {
  const { shape } = intent;
  if (!shape) return { rules: [] };
  const flavour = present.vnfd.flavour(shape.flavourId, shape.inputs);
  const layout = layOut(shape, intent, {
    ...circumstances,
    flavour,
    zones,
    previous: present.layout?.specs ?? [],
    existing: builtOf(present),
    name: namer(vnfName, circumstances.occurrenceId),
  });
  return { layout, rules: flavour.placementRules };
}

export function builtOf({ resources }: Present): Map<string, Resource> {
  return byUid(resources.filter(({ built }) => built));
}
