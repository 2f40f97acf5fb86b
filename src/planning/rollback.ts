import { diff, type Step } from './diff.js';
import { byUid, referencesOf, remembered, type Kind, type Resource, type Spec, type Stray } from './layout.js';

const ORDER: Kind[] = ['network', 'group', 'port', 'volume', 'server'];

/** The steps back to what existed before. What was half-built then is left alone, and is not built again. */
export function stepsBack(present: Resource[], before: Resource[], strays: Stray[]): Step[] {
  const now = byUid(present);
  const halfBuilt = new Set(before.filter(({ built }) => !built).map(({ spec }) => spec.uid));
  const target = before
    .flatMap((resource): Spec | [] =>
      resource.built ? remembered(resource.spec, resource) : (now.get(resource.spec.uid)?.spec ?? []),
    )
    .sort((one, other) => ORDER.indexOf(one.kind) - ORDER.indexOf(other.kind));
  const uids = new Set(target.map(({ uid }) => uid));
  const possible = target.filter((spec) => now.has(spec.uid) || referencesOf(spec).every((uid) => uids.has(uid)));
  const settled = present.map((resource) =>
    halfBuilt.has(resource.spec.uid) ? { ...resource, built: true } : resource,
  );
  return diff(settled, possible, { strays });
}
