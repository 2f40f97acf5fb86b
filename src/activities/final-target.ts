/** The half of planning that asks the VIM. It only reads, so an operation and its preview share it. */
import { randomUUID } from 'node:crypto';
import type { Services } from '../clients/services.js';
import { refuseIdlePools } from '../planning/declared-addresses.js';
import { grantedZones, shapeWithGrant } from '../planning/granted.js';
import { specsOf, type Shape, type Spec } from '../planning/layout.js';
import { builtOf, targetOf, type Target } from '../planning/target.js';
import { placeInZones, zoneRules } from '../planning/zones.js';
import type { Grant } from '../schemas/grant.js';
import type { VimConnectionInfo } from '../schemas/vim-connection.js';
import { tryDay0 } from './day0.js';
import { resolveMonitoring } from './monitors/watched.js';
import { resolveAssets } from './resolve-assets.js';
import { resolveLinks } from './resolve-links.js';
import type { Starting } from './starting.js';

interface Granted {
  grant: Grant;
  connection: VimConnectionInfo;
}

/** The target under a grant, with the VIM's ids of all that it names. Throws for whatever the VIM lacks. */
export async function finalTarget(
  attempt: Services & { signal: AbortSignal },
  { task, present, intent, circumstances }: Omit<Starting, 'occurrence' | 'instance'>,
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
