import { NOUN } from './diff.js';
import { byUid, specsOf, type PortAddresses, type Resource, type Spec } from './layout.js';

const MAX_WARNINGS = 1000;

/** The warnings that an occurrence keeps. */
export function capped(warnings: string[]): string[] {
  const all = [...new Set(warnings)];
  const rest = all.length > MAX_WARNINGS ? [`There are ${all.length - MAX_WARNINGS} more warnings.`] : [];
  return [...all.slice(0, MAX_WARNINGS), ...rest];
}

/** After a rollback: what was re-created, or is gone, and so is not quite what it was. */
export function lostInRollback(before: Resource[], after: Resource[]): string[] {
  const now = byUid(after);
  return before.flatMap(({ spec, vimId, port, built }) => {
    const current = now.get(spec.uid);
    if (!built || current?.vimId === vimId) return [];
    if (!current) return `The ${NOUN[spec.kind]} ${spec.label} could not be restored.`;
    return spec.kind === 'server'
      ? `VM ${spec.label} was re-created: its memory and local disk are lost.`
      : lossOf(current, port);
  });
}

/** After a success: the data volumes that were replaced, and what had vanished and did not come back as it was. */
export function lostInRebuild(previous: Spec[], before: Resource[], after: Resource[]): string[] {
  const [then, now] = [byUid(before), byUid(after)];
  const data = new Set(specsOf('server', previous).flatMap(({ dataVolumes }) => dataVolumes));
  const volumes = new Map(after.filter(({ spec }) => spec.kind === 'volume').map((one) => [one.spec.label, one]));
  return previous.flatMap((spec) => {
    const current = now.get(spec.uid) ?? (data.has(spec.uid) ? volumes.get(spec.label) : undefined);
    if (!current || current.vimId === then.get(spec.uid)?.vimId) return [];
    return lossOf(current, spec.kind === 'port' ? spec.formerly : undefined);
  });
}

function lossOf({ spec, port }: Resource, former: PortAddresses | undefined): string[] {
  if (spec.kind === 'volume')
    return spec.borrowed ? [] : [`Volume ${spec.label} was re-created: the data on it is lost.`];
  if (!port || !former) return [];
  const describe = ({ addresses, mac }: PortAddresses): string =>
    [...addresses.map(({ address }) => address).sort(), mac].join(', ');
  const [had, has] = [describe(former), describe(port)];
  return had === has ? [] : [`Port ${spec.label} was re-created with other addresses: it had ${had} and has ${has}.`];
}
