import type { Finding } from '../schemas/inspection.js';
import { NOUN } from './diff.js';
import { byUid, specsOf } from './layout.js';
import type { PortAddresses, Resource, ServerSpec, Spec } from './layout.js';
import type { Sighting } from './reconcile.js';

/**
 * How the VIM differs from the record. `wanted` is the layout: an earlier look may have corrected the record, and what
 * it found is still amiss.
 */
export function driftOf(recorded: Resource[], wanted: Spec[], seen: Sighting[]): Finding[] {
  const keyOf = (uid: string, vimId: string): string => `${uid} ${vimId}`;
  const sightings = new Map(seen.map((one) => [keyOf(one.uid, one.vimId), one]));
  const sightingOf = ({ spec, vimId }: Resource): Sighting | undefined => sightings.get(keyOf(spec.uid, vimId));
  const [records, specs] = [byUid(recorded), new Map(wanted.map((spec) => [spec.uid, spec]))];
  const shouldBe = ({ spec }: Resource): Spec => specs.get(spec.uid) ?? spec;
  const servers = specsOf('server', recorded.filter(({ built }) => built).map(shouldBe));
  const holders = new Map(
    servers.flatMap((one) => [...one.ports, ...one.dataVolumes].map((uid) => [uid, one] as const)),
  );

  const changesOf = (resource: Resource, sighting: Sighting): string[] => {
    const spec = shouldBe(resource);
    if (sighting.leaving) return ['It is being deleted.'];
    if (sighting.state === 'broken') return ['It is in error.'];
    if (!resource.built) return [];
    if (spec.kind === 'server') return powerChange(spec, sighting);
    const holder = records.get(holders.get(spec.uid)?.uid ?? '');
    // A VM that is gone is one finding, and not one more for each thing that it held.
    const attachment = holder && !sightingOf(holder) && !sighting.serverId ? [] : attachmentChange(holder, sighting);
    return [...attachment, ...addressChange(resource.port, sighting.port)];
  };

  const ofRecords = recorded.flatMap((resource): Finding[] => {
    const sighting = sightingOf(resource);
    const subject = { kind: resource.spec.kind, label: resource.spec.label, resourceId: resource.vimId };
    if (!sighting) return [{ type: 'MISSING', ...subject, detail: 'The VIM no longer has it.' }];
    const detail = changesOf(resource, sighting).join(' ');
    return detail ? [{ type: 'CHANGED', ...subject, detail }] : [];
  });
  const lacking = wanted
    .filter(({ uid }) => !records.has(uid))
    .map(({ kind, label }): Finding => ({ type: 'MISSING', kind, label, detail: 'It is gone, and not yet rebuilt.' }));
  const known = new Set(recorded.map(sightingOf));
  const orphans = seen
    .filter((sighting) => !known.has(sighting))
    .map(({ kind, uid, vimId }): Finding => {
      const label = (records.get(uid)?.spec ?? specs.get(uid))?.label;
      const detail = `This ${NOUN[kind]} has the VNF's marker, and is in no record.`;
      return { type: 'ORPHANED', kind, label, resourceId: vimId, detail };
    });
  return [...ofRecords, ...lacking, ...orphans];
}

function powerChange({ running }: ServerSpec, sighting: Sighting): string[] {
  if (!sighting.unsettled && Boolean(sighting.running) === running) return [];
  const is = sighting.unsettled ? 'neither running steadily nor off' : running ? 'off' : 'running';
  return [`It is ${is}, and should be ${running ? 'running' : 'off'}.`];
}

function attachmentChange(holder: Resource | undefined, { serverId }: Sighting): string[] {
  if (!holder || holder.vimId === serverId) return [];
  return [`It is ${serverId ? `attached to server ${serverId}` : 'detached'}, and belongs to VM ${holder.spec.label}.`];
}

function addressChange(was: PortAddresses | undefined, is: PortAddresses | undefined): string[] {
  if (!was || !is) return [];
  const [had, has] = [was, is].map(({ addresses }) =>
    addresses
      .map(({ address }) => address)
      .sort()
      .join(', '),
  );
  // On some VIMs an address is known only once the guest has taken it.
  return [
    ...(had && had !== has ? [`It has ${has || 'no address'} in place of ${had}.`] : []),
    ...(was.mac && is.mac && was.mac !== is.mac ? [`It has the MAC address ${is.mac} in place of ${was.mac}.`] : []),
  ];
}
