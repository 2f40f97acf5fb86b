import { randomUUID } from 'node:crypto';
import { bind, explainLogin } from '../clients/vim/binding.js';
import { refuseIdlePools } from '../planning/declared-addresses.js';
import { grantedZones, shapeWithGrant } from '../planning/granted.js';
import { specsOf, type Shape, type Spec } from '../planning/layout.js';
import { capped } from '../planning/losses.js';
import { builtOf, targetOf, type Target } from '../planning/target.js';
import { chooseVim } from '../planning/vim-choice.js';
import { placeInZones, zoneRules } from '../planning/zones.js';
import type { Grant } from '../schemas/grant.js';
import type { VimConnectionInfo } from '../schemas/vim-connection.js';
import { connectionInUse } from '../store/connectors.js';
import { putDay0 } from '../store/day0.js';
import { annotate, Fenced, putPlan, type OccurrenceRef } from '../store/occurrences.js';
import { tryDay0 } from './day0.js';
import { resolveMonitoring } from './monitors/watched.js';
import { resolveAssets } from './resolve-assets.js';
import { resolveLinks } from './resolve-links.js';
import { loadStarting, type Starting } from './starting.js';
import type { Attempt } from './supervise.js';

interface Granted {
  grant: Grant;
  connection: VimConnectionInfo;
}

/** Stores the target and the state before. Whatever the VIM lacks is found here, before anything is created. */
export async function plan(attempt: Attempt, ref: OccurrenceRef): Promise<void> {
  const { store } = attempt;
  const starting = await loadStarting(attempt, ref);
  const { occurrence, instance, task, present, intent } = starting;
  if (!occurrence.grant) throw new Fenced();
  const grant = store.sealer.open(occurrence.grant);
  const vim = chooseVim(task, store.sealer.open(instance.secrets).connections, instance.vimConnectionId, grant);
  const bound = task.operation === 'INSTANTIATE' ? await bind(attempt, instance, vim.chosen, grant) : undefined;
  const connection = bound?.effective ?? (await connectionInUse(store, instance));
  const granted = { grant, connection };

  const resolving = intent.shape && resolve(attempt, starting, intent.shape, granted);
  const target = await (bound ? resolving?.catch((error: unknown) => explainLogin(error, bound)) : resolving);
  const binding = bound && { use: bound.use, place: bound.place, connection: bound.connection };
  const otherFlavours = present.vnfd.flavourIds.length > 1;
  const { shutdown } = intent;
  await store.transaction(async (tx) => {
    await putPlan(store, tx, ref, {
      before: present.resources,
      target: target?.layout,
      shutdown,
      vim,
      binding,
      otherFlavours,
    });
    if (target) await putDay0(store, tx, instance._id, target.day0);
    if (target?.warnings.length) await annotate(store, ref, { $set: { warnings: capped(target.warnings) } }, tx);
  });
}

async function resolve(
  attempt: Attempt,
  { task, present, intent, circumstances }: Starting,
  wanted: Shape,
  { grant, connection }: Granted,
): Promise<Target> {
  const { signal, vims } = attempt;
  const driver = vims.driver(connection);
  const { lookUp } = driver;
  const flavour = present.vnfd.flavour(wanted.flavourId, wanted.inputs);
  const monitoring = await resolveMonitoring(attempt, flavour, wanted, !present.layout || intent.conform === true);
  const salted = { ...wanted, monitoring, salt: wanted.salt ?? randomUUID() };
  const shape = await resolveLinks(
    lookUp,
    shapeWithGrant(salted, flavour, grant, connection.id),
    present.layout,
    signal,
  );
  const target = targetOf({ ...intent, shape }, present, {
    ...circumstances,
    draft: false,
    zones: grantedZones(grant),
  });
  const { layout, rules } = target;
  if (!layout) return target;
  vims.admit(connection, target);
  if (!present.layout || intent.conform) refuseIdlePools(flavour, layout);

  const warnings = [...(task.request.additionalParams ? (flavour.warnings ?? []) : []), ...target.warnings];
  const warn = (message: string): void => void warnings.push(message);
  const built = builtOf(present);
  const isNew = (spec: Spec): boolean => !built.has(spec.uid);
  const newServers = specsOf('server', layout.specs).filter(isNew);
  const placed = newServers.some(({ zone }) => zone ?? zoneRules(rules)[0])
    ? placeInZones(layout.specs, isNew, rules, await lookUp.zones(signal), circumstances.softAffinity, warn)
    : layout.specs;
  const specs = await resolveAssets({ lookUp, signal, warn, present: present.resources }, placed, isNew);

  const day0 = new Map([...target.day0].filter(([digest]) => newServers.some((server) => server.day0 === digest)));
  for (const [digest, files] of day0) {
    const server = newServers.find((one) => one.day0 === digest);
    if (server) await tryDay0(driver, server, files, signal);
  }
  return { rules, layout: { ...layout, specs }, day0, warnings };
}
