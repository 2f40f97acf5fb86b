import type { ExtManagedVirtualLinkData, ExtVirtualLinkData } from '../schemas/virtual-links.js';
import type { Flavour, VduCp } from '../vnfd/model.js';
import { once, unknownValue } from './intent.js';
import type { PortSpec } from './layout.js';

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

export function connectableCps(flavour: Flavour): string[] {
  const cps = [...flavour.vdus.flatMap((vdu) => vdu.cps), ...(flavour.vips ?? [])];
  return [...cps.flatMap(externalIdsOf), ...flavour.linkCps.map(({ id }) => id)];
}

/** Vendors often forget to expose a connection point, so one that is on no link at all may be connected too. */
export function externalIdsOf(cp: VduCp): string[] {
  return cp.externalIds.length === 0 && cp.linkId === undefined ? [cp.id] : cp.externalIds;
}

type ExtCp = ExtVirtualLinkData['extCps'][number];

/** The link of one instance of a connection point: that which names the instance, else that of its other instances. */
export function linkOf(links: ExtVirtualLinkData[], cpdId: string, id: string): ExtVirtualLinkData | undefined {
  const where = (fits: (cp: ExtCp) => boolean): ExtVirtualLinkData | undefined =>
    links.find(({ extCps }) => extCps.some((cp) => cp.cpdId === cpdId && fits(cp)));
  return where((cp) => aimOf(cp).includes(id)) ?? where((cp) => !isAimed(cp)) ?? where(() => true);
}

/** Moves the connection points that `changes` names, or only the instances that it is aimed at. The others stay. */
export function mergeExtLinks(known: ExtVirtualLinkData[], changes: ExtVirtualLinkData[]): ExtVirtualLinkData[] {
  const moved = new Map(changes.flatMap((link) => link.extCps).map((cp) => [cp.cpdId, cp]));
  const staying = known
    .map((link) => ({ ...link, extCps: link.extCps.flatMap((cp) => restOf(cp, moved.get(cp.cpdId))) }))
    .filter((link) => link.extCps.length > 0);
  const changed = changes.map((link) => {
    const before = known.find(({ id }) => id === link.id);
    const cps = new Map(staying.find(({ id }) => id === link.id)?.extCps.map((cp) => [cp.cpdId, cp]));
    for (const cp of link.extCps) {
      const rest = cps.get(cp.cpdId)?.cpConfig;
      cps.set(cp.cpdId, rest ? { ...cp, cpConfig: [...rest, ...(cp.cpConfig ?? [])] } : cp);
    }
    const ports = new Map(
      [...(before?.extLinkPorts ?? []), ...(link.extLinkPorts ?? [])].map((port) => [port.id, port]),
    );
    return { ...link, extCps: [...cps.values()], extLinkPorts: [...ports.values()] };
  });
  return [...staying.filter((link) => !changes.some(({ id }) => id === link.id)), ...changed];
}

/** What remains of a connection point's entry after a change. An empty `cpConfig` entry stands for all instances. */
function restOf(cp: ExtCp, change: ExtCp | undefined): ExtCp | [] {
  if (!change) return cp;
  if (!isAimed(change)) return [];
  const aim = aimOf(change);
  const cpConfig = (cp.cpConfig?.length ? cp.cpConfig : [{}]).filter(
    ({ cpInstanceId }) => !aim.includes(cpInstanceId ?? ''),
  );
  return cpConfig.length > 0 ? { ...cp, cpConfig } : [];
}

function aimOf({ cpConfig = [] }: ExtCp): string[] {
  return cpConfig.flatMap(({ cpInstanceId }) => cpInstanceId ?? []);
}

function isAimed({ cpConfig = [] }: ExtCp): boolean {
  return cpConfig.length > 0 && cpConfig.every(({ cpInstanceId }) => cpInstanceId !== undefined);
}

/** Refuses a `cpInstanceId` that names none of `ports`: its entry would be ignored without a word. */
export function checkAim(links: ExtVirtualLinkData[], ports: PortSpec[]): void {
  for (const cp of links.flatMap((link) => link.extCps)) {
    const valid = ports.filter(({ link }) => link.type === 'external' && link.cpdId === cp.cpdId).map(({ id }) => id);
    const unknown = aimOf(cp).find((id) => !valid.includes(id));
    if (unknown !== undefined)
      throw unknownValue('cpInstanceId', unknown, `instance of connection point ${cp.cpdId}`, valid);
  }
}

/** Before there are instances, a `cpInstanceId` can name none, so its entry counts by position like any other. */
export function withoutAim(links: ExtVirtualLinkData[]): ExtVirtualLinkData[] {
  const plain = (cp: ExtCp): ExtCp => ({ ...cp, cpConfig: cp.cpConfig?.map(({ cpInstanceId, ...config }) => config) });
  return links.map((link) => ({ ...link, extCps: link.extCps.map(plain) }));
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
