import { Problem } from '../schemas/errors.js';
import type { ExtManagedVirtualLinkData, ExtVirtualLinkData } from '../schemas/virtual-links.js';
import type { Flavour, VduCp } from '../vnfd/model.js';
import { unknownValue } from './intent.js';

/** Refuses links that name what the flavour lacks, or that contradict each other. */
export function checkLinks(
  flavour: Flavour,
  external: ExtVirtualLinkData[],
  managed: ExtManagedVirtualLinkData[],
): void {
  const cps = connectableCps(flavour);
  for (const link of external) {
    for (const { cpdId } of link.extCps) {
      if (cps.includes(cpdId)) continue;
      throw unknownValue(
        `extVirtualLinks ${link.id}: cpdId`,
        cpdId,
        `external connection point of flavour ${flavour.id}`,
        cps,
      );
    }
    const ports = (link.extLinkPorts ?? []).map(({ id }) => id);
    for (const { linkPortId } of link.extCps.flatMap((cp) => cp.cpConfig ?? [])) {
      if (linkPortId === undefined || ports.includes(linkPortId)) continue;
      throw unknownValue(`extVirtualLinks ${link.id}: linkPortId`, linkPortId, 'entry of its extLinkPorts', ports);
    }
  }
  const internal = flavour.links.map(({ id }) => id);
  for (const { id, virtualLinkDescId } of managed) {
    if (internal.includes(virtualLinkDescId)) continue;
    const member = `extManagedVirtualLinks ${id}: virtualLinkDescId`;
    throw unknownValue(member, virtualLinkDescId, `internal link of flavour ${flavour.id}`, internal);
  }
  once(
    'extVirtualLinks',
    'id',
    external.map(({ id }) => id),
  );
  once(
    'extVirtualLinks',
    'cpdId',
    external.flatMap((link) => link.extCps.map(({ cpdId }) => cpdId)),
  );
  once(
    'extManagedVirtualLinks',
    'id',
    managed.map(({ id }) => id),
  );
  once(
    'extManagedVirtualLinks',
    'virtualLinkDescId',
    managed.map((link) => link.virtualLinkDescId),
  );
}

function once(list: string, member: string, values: string[]): void {
  const twice = values.find((value, index) => values.indexOf(value) !== index);
  if (twice !== undefined)
    throw new Problem('InvalidRequest', `${list} has the ${member} "${twice}" twice. Give it once.`);
}

export function connectableCps(flavour: Flavour): string[] {
  return [...flavour.vdus.flatMap((vdu) => vdu.cps.flatMap(externalIdsOf)), ...flavour.linkCps.map(({ id }) => id)];
}

/** Vendors often forget to expose a connection point, so one that is on no link at all may be connected too. */
export function externalIdsOf(cp: VduCp): string[] {
  return cp.externalIds.length === 0 && cp.linkId === undefined ? [cp.id] : cp.externalIds;
}

/** Moves the connection points that `changes` names, and leaves the others where they are. */
export function mergeExtLinks(known: ExtVirtualLinkData[], changes: ExtVirtualLinkData[]): ExtVirtualLinkData[] {
  const moved = changes.flatMap((link) => link.extCps.map(({ cpdId }) => cpdId));
  const staying = keepCps(known, (cpdId) => !moved.includes(cpdId));
  const changed = changes.map((link) => {
    const before = known.find(({ id }) => id === link.id);
    const others = staying.find(({ id }) => id === link.id)?.extCps ?? [];
    const ports = new Map(
      [...(before?.extLinkPorts ?? []), ...(link.extLinkPorts ?? [])].map((port) => [port.id, port]),
    );
    return {
      ...link,
      extCps: [...others, ...link.extCps.map((cp) => withOtherInstances(cp, before))],
      extLinkPorts: [...ports.values()],
    };
  });
  return [...staying.filter((link) => !changes.some(({ id }) => id === link.id)), ...changed];
}

type ExtCp = ExtVirtualLinkData['extCps'][number];

/** A change aimed at single instances of a connection point leaves its other instances as they were. */
function withOtherInstances(cp: ExtCp, before: ExtVirtualLinkData | undefined): ExtCp {
  const aimedAt = (cp.cpConfig ?? []).map(({ cpInstanceId }) => cpInstanceId);
  if (aimedAt.length === 0 || aimedAt.includes(undefined)) return cp;
  const earlier = before?.extCps.find(({ cpdId }) => cpdId === cp.cpdId)?.cpConfig ?? [];
  return {
    ...cp,
    cpConfig: [...earlier.filter(({ cpInstanceId }) => !aimedAt.includes(cpInstanceId)), ...(cp.cpConfig ?? [])],
  };
}

/** A link that loses its last connection point is dropped. */
export function keepCps(links: ExtVirtualLinkData[], keep: (cpdId: string) => boolean): ExtVirtualLinkData[] {
  return links
    .map((link) => ({ ...link, extCps: link.extCps.filter(({ cpdId }) => keep(cpdId)) }))
    .filter((link) => link.extCps.length > 0);
}

export function mergeManagedLinks(
  known: ExtManagedVirtualLinkData[],
  changes: ExtManagedVirtualLinkData[],
): ExtManagedVirtualLinkData[] {
  return [...new Map([...known, ...changes].map((link) => [link.virtualLinkDescId, link])).values()];
}
