import { diff, type Step } from './diff.js';
import { byUid, referencesOf, remembered, sparedIn, specsOf } from './layout.js';
import type { Kind, Layout, Resource, Spec, Stray } from './layout.js';

const ORDER: Kind[] = ['network', 'group', 'securityGroup', 'port', 'volume', 'server'];
const orderOf = (spec: Spec): number => ORDER.indexOf(spec.kind) - (spec.kind === 'port' && spec.virtual ? 0.5 : 0);

/**
 * The steps back to what existed before. What was half-built then is left alone, and is not built again. The VNFCs
 * that the operation's `target` spared are spared on the way back too.
 */
export function stepsBack(present: Resource[], before: Resource[], strays: Stray[], target: Spec[] = []): Step[] {
  const [then, now] = [byUid(before), byUid(present)];
  const isHalfBuilt = ({ uid }: Spec): boolean => then.get(uid)?.built === false;
  const wanted = before
    .flatMap((resource) => restored(resource, now.get(resource.spec.uid), then) ?? [])
    .sort((one, other) => orderOf(one) - orderOf(other));

  const possible = new Map<string, Spec>();
  for (const spec of wanted) {
    const stays = now.get(spec.uid)?.built === true && !isHalfBuilt(spec);
    if (stays || referencesOf(spec).every((uid) => possible.has(uid))) possible.set(spec.uid, spec);
  }
  const settled = present.map((resource): Resource => {
    const { spec } = resource;
    const earlier = then.get(spec.uid)?.spec;
    // An error that is older than the operation is not the rollback's to mend.
    const tolerated = spec.kind === 'server' && earlier?.kind === 'server' && (earlier.broken ?? isHalfBuilt(spec));
    return {
      ...resource,
      built: resource.built || isHalfBuilt(spec),
      spec: tolerated ? { ...spec, broken: false } : spec,
    };
  });
  return diff(settled, [...possible.values()], { strays, spared: sparedIn(target) });
}

function restored(before: Resource, now: Resource | undefined, then: Map<string, Resource>): Spec | undefined {
  if (!before.built) return now?.spec;
  const spec = remembered(before.spec, before);
  if (spec.kind === 'port' && spec.vips) return { ...spec, vips: spec.vips.filter((uid) => then.has(uid)) };
  if (spec.kind !== 'server' || before.spec.kind !== 'server') return spec;
  return {
    ...spec,
    // A VM is worth more than a placement group that had already vanished.
    group: then.has(spec.group ?? '') ? spec.group : undefined,
    // An error cannot be restored, and nobody wants it back.
    running: before.spec.broken && now?.spec.kind === 'server' ? now.spec.running : spec.running,
  };
}

/**
 * What a VNF should be after an operation that did not complete: as before, but with the addresses that its ports have
 * now. With `successors`, a VM that was built in place of a lost one is its VNFC's VM from now on.
 */
export function layoutAfterFailure(layout: Layout, resources: Resource[], successors: boolean): Layout {
  const existing = byUid(resources);
  const built = resources.flatMap(({ spec, built }) => (built && successors ? spec : []));
  const servers = new Map(specsOf('server', built).map((spec) => [spec.id, spec]));
  const heirs = new Map<string, Spec>();
  for (const { uid, id, bootVolume, ports, dataVolumes, running } of specsOf('server', layout.specs)) {
    const heir = servers.get(id);
    if (!heir || existing.has(uid)) continue;
    heirs.set(uid, { ...heir, ports, dataVolumes, running });
    const boot = existing.get(heir.bootVolume ?? '');
    if (bootVolume && boot) heirs.set(bootVolume, boot.spec);
  }
  const specs = layout.specs.map((spec) => remembered(heirs.get(spec.uid) ?? spec, existing.get(spec.uid)));
  return { ...layout, specs };
}
