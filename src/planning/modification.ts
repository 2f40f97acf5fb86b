import { isDeepStrictEqual } from 'node:util';
import { listOf, Problem } from '../schemas/errors.js';
import type { VnfInfoModificationRequest } from '../schemas/lcm-requests.js';
import { parse, type KeyValuePairs } from '../schemas/parse.js';
import { withoutSecrets } from '../schemas/secrets.js';
import { VimConnectionInfo } from '../schemas/vim-connection.js';
import type { Vnfd } from '../vnfd/model.js';
import { diff } from './diff.js';
import { checkVnfcIds } from './intent.js';
import { specsOf, type Layout } from './layout.js';
import { targetOf } from './target.js';

const INFO_MEMBERS = [
  'vnfInstanceName',
  'vnfInstanceDescription',
  'vnfConfigurableProperties',
  'metadata',
  'extensions',
] as const;

/** The instance's own members after a PATCH, and those of them that the PATCH changed. */
export function patchInfo<Info extends object>(
  info: Info,
  patch: VnfInfoModificationRequest,
): { info: Info; changed: KeyValuePairs } {
  const before = info as KeyValuePairs;
  const { vnfcInfoModifications = [], vnfcInfoModificationsDeleteIds = [] } = patch;
  const vnfcs = [
    ...vnfcInfoModifications.map(({ id, vnfcConfigurableProperties }) => [id, vnfcConfigurableProperties] as const),
    ...vnfcInfoModificationsDeleteIds.map((id) => [id, null] as const),
  ];
  const after = mergePatch(before, {
    ...Object.fromEntries(INFO_MEMBERS.map((member) => [member, patch[member]])),
    vnfcProperties: vnfcs.length > 0 ? Object.fromEntries(vnfcs) : undefined,
  }) as KeyValuePairs;
  const differs = (member: string): boolean => !isDeepStrictEqual(before[member], after[member]);
  const changed = Object.fromEntries(INFO_MEMBERS.filter(differs).map((member) => [member, after[member]]));
  const ofVnfcs = {
    vnfcInfoModifications: patch.vnfcInfoModifications,
    vnfcInfoModificationsDeleteIds: patch.vnfcInfoModificationsDeleteIds,
  };
  return { info: after as Info, changed: { ...changed, ...(differs('vnfcProperties') && ofVnfcs) } };
}

/** Refuses a PATCH that names a VNFC which the VNF does not have. */
export function checkVnfcModifications(
  { vnfcInfoModifications = [] }: VnfInfoModificationRequest,
  layout: Layout | undefined,
): void {
  const named = vnfcInfoModifications.map(({ id }) => id);
  checkVnfcIds('vnfcInfoModifications', named, specsOf('server', layout?.specs ?? []));
}

/** SOL003 5.5.2.12: an entry is merged into the one with its id, or appended. The others stay. */
export function patchConnections(
  known: VimConnectionInfo[],
  patch: VnfInfoModificationRequest,
  inUseId: string | undefined,
): VimConnectionInfo[] {
  const { vimConnectionInfo: entries = [], vimConnectionInfoDeleteIds: doomed = [] } = patch;
  const needed = doomed.find((id) => id === inUseId || entries.some((entry) => entry.id === id));
  if (needed !== undefined) {
    const cause = needed === inUseId ? 'holds this VNF’s resources' : 'vimConnectionInfo modifies too';
    throw new Problem('InvalidRequest', `vimConnectionInfoDeleteIds names "${needed}", which ${cause}. Leave it out.`);
  }
  const connections = new Map(known.map((connection) => [connection.id, connection]));
  for (const entry of entries) connections.set(entry.id, patchConnection(connections.get(entry.id), entry));
  return [...connections.values()].filter(({ id }) => !doomed.includes(id));
}

/** Stored secrets never go to another address: a change of `vimType` or `interfaceInfo` has to bring them again. */
export function patchConnection(
  known: VimConnectionInfo | undefined,
  entry: KeyValuePairs & { id: string },
): VimConnectionInfo {
  const merge = (base: unknown): VimConnectionInfo =>
    parse(VimConnectionInfo, mergePatch(base, entry), `vimConnectionInfo entry ${entry.id}`);
  const merged = merge(known);
  const stays = merged.vimType === known?.vimType && isDeepStrictEqual(merged.interfaceInfo, known.interfaceInfo);
  return stays ? merged : merge(withoutSecrets(known));
}

/** RFC 7396. */
export function mergePatch(target: unknown, patch: unknown): unknown {
  if (!isObject(patch)) return patch;
  const result = new Map(Object.entries(isObject(target) ? target : {}));
  for (const [name, value] of Object.entries(patch)) {
    if (value === null) result.delete(name);
    else if (value !== undefined) result.set(name, mergePatch(result.get(name), value));
  }
  return Object.fromEntries(result);
}

function isObject(value: unknown): value is KeyValuePairs {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** A running VNF can move only to a package that describes the same VNFCs, links and volumes. */
export function checkPackageFits(layout: Layout, vnfd: Vnfd): void {
  const refuse = (cause: string): Problem =>
    new Problem(
      'InvalidRequest',
      `Package ${vnfd.identity.vnfdId} does not fit this VNF: ${cause}. Name one that differs only in images and sizes, or terminate the VNF first.`,
    );
  if (!vnfd.flavourIds.includes(layout.flavourId)) throw refuse(`it lacks the flavour ${layout.flavourId}`);
  const { vdus, aspects } = vnfd.flavour(layout.flavourId, layout.inputs);
  for (const { id, min, max } of vdus) {
    const count = layout.vduCounts[id] ?? 0;
    if (count < min || count > max) throw refuse(`it wants ${min} to ${max} of VDU ${id}, and the VNF has ${count}`);
  }
  const [has, wants] = [Object.keys(layout.scaleLevels), aspects.map(({ id }) => id)].map((ids) =>
    listOf(ids.sort(), Infinity),
  );
  if (has !== wants) throw refuse(`its scaling aspects are ${wants}, not ${has}`);
  const exceeded = aspects.find(({ id, maxLevel }) => (layout.scaleLevels[id] ?? 0) > maxLevel);
  if (exceeded)
    throw refuse(`its aspect ${exceeded.id} ends at level ${exceeded.maxLevel}, and the VNF is beyond that`);

  const { specs, ...shape } = layout;
  const resources = specs.map((spec) => ({ spec, vimId: spec.uid, built: true }));
  const target = targetOf(
    { shape },
    { vnfd, layout, resources },
    { occurrenceId: '', vnfName: '', softAffinity: false, draft: true },
  );
  const steps = diff(resources, target.layout?.specs ?? []);
  if (steps.length > 0)
    throw refuse(
      `it would ${listOf(
        steps.map(({ label }) => label),
        5,
      )}`,
    );
}
