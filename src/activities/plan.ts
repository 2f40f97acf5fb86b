import { grantedZones, shapeWithGrant } from '../planning/granted.js';
import type { Layout, Shape, Spec } from '../planning/layout.js';
import { builtOf, targetOf } from '../planning/target.js';
import { chooseVim } from '../planning/vim-choice.js';
import { placeInZones, zoneRules } from '../planning/zones.js';
import { Fenced, putPlan, type OccurrenceRef } from '../store/occurrences.js';
import { resolveAssets } from './resolve-assets.js';
import { resolveLinks } from './resolve-links.js';
import { loadStarting } from './starting.js';
import type { Attempt } from './supervise.js';

/** Stores the target and the state before. Whatever the VIM lacks is found here, before anything is created. */
export async function plan(attempt: Attempt, ref: OccurrenceRef): Promise<void> {
  const { store, vims, signal } = attempt;
  const { occurrence, instance, task, present, intent, circumstances } = await loadStarting(attempt, ref);
  if (!occurrence.grant) throw new Fenced();
  const grant = store.sealer.open(occurrence.grant);
  const vim = chooseVim(task, store.sealer.open(instance.secrets).connections, instance.vimConnectionId, grant);
  const { lookUp } = vims.driver(vim.chosen);

  const resolve = async (wanted: Shape): Promise<Layout | undefined> => {
    const granted = shapeWithGrant(wanted, present.vnfd.flavour(wanted.flavourId, wanted.inputs), grant, vim.chosen.id);
    const shape = await resolveLinks(lookUp, granted, present.layout, signal);
    const { layout, rules } = targetOf({ ...intent, shape }, present, {
      ...circumstances,
      draft: false,
      zones: grantedZones(grant),
    });
    if (!layout) return undefined;

    const built = builtOf(present);
    const isNew = (spec: Spec): boolean => !built.has(spec.uid);
    const zoned = layout.specs.some(
      (spec) => spec.kind === 'server' && isNew(spec) && (spec.zone ?? zoneRules(rules)[0]),
    );
    const placed = zoned
      ? placeInZones(layout.specs, isNew, rules, await lookUp.zones(signal), circumstances.softAffinity)
      : layout.specs;
    return { ...layout, specs: await resolveAssets(lookUp, placed, isNew, signal) };
  };

  const target = intent.shape && (await resolve(intent.shape));
  const otherFlavours = present.vnfd.flavourIds.length > 1;
  await store.transaction((tx) =>
    putPlan(store, tx, ref, { before: present.resources, target, shutdown: intent.shutdown, vim, otherFlavours }),
  );
}
