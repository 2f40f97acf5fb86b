import { isDeepStrictEqual } from 'node:util';
import type { Services } from '../clients/services.js';
import { checkSameVim } from '../clients/vim/same-vim.js';
import { patchConnections, patchInfo } from '../planning/modification.js';
import { withoutSecrets } from '../schemas/secrets.js';
import type { InstanceDoc, InstanceSecrets, Modification, OccurrenceDoc } from '../store/documents.js';
import { getInstance, secretFields } from '../store/instances.js';
import { getCurrent, requestOf, type OccurrenceRef } from '../store/occurrences.js';
import { getResources } from '../store/resources.js';
import type { Store } from '../store/store.js';
import type { Consequences, Situation } from '../store/transitions.js';
import type { Attempt } from './supervise.js';

/** Where a PATCH changes the connection that holds resources, checks that the new one still reaches them. */
export async function checkModification({ store, vims, signal }: Attempt, ref: OccurrenceRef): Promise<void> {
  const occurrence = await getCurrent(store, ref);
  const instance = await getInstance(store, occurrence.vnfInstanceId);
  const { before, connections } = modified(store, occurrence, instance);
  const [from, to] = [before.connections, connections].map((all) =>
    all.find(({ id }) => id === instance.vimConnectionId),
  );
  if (!instance.hasResources || !from || !to || isDeepStrictEqual(from, to)) return;
  await checkSameVim(
    vims,
    { instanceId: instance._id, resources: await getResources(store, instance._id), from, to },
    signal,
  );
}

export function applyModification({ store }: Services, { occurrence, instance }: Situation): Consequences {
  const { before, connections, patch, newPackage } = modified(store, occurrence, instance);
  const { info, changed } = patchInfo(before.info, patch);
  const changedConnections = connections.filter(
    (connection) => !before.connections.some((old) => isDeepStrictEqual(old, connection)),
  );
  const deleted = before.connections
    .filter(({ id }) => !connections.some((kept) => kept.id === id))
    .map(({ id }) => id);
  const { descriptorId, ...identity } = newPackage?.ref ?? {};
  const deployment = instance.deployment && {
    ...instance.deployment,
    otherFlavours: newPackage?.otherFlavours ?? instance.deployment.otherFlavours,
  };
  const changedInfo = {
    ...changed,
    ...identity,
    ...(changedConnections.length > 0 && { vimConnectionInfo: changedConnections }),
    ...(deleted.length > 0 && { vimConnectionInfoDeleteIds: deleted }),
  };
  return {
    instance: { ...secretFields(store, { info, connections }), ...newPackage?.ref, deployment },
    occurrence: { changedInfo: withoutSecrets(changedInfo) },
  };
}

function modified(
  store: Store,
  occurrence: OccurrenceDoc,
  instance: InstanceDoc,
): Modification & { before: InstanceSecrets } & Pick<InstanceSecrets, 'connections'> {
  const modification = requestOf(store, occurrence) as Modification;
  const before = store.sealer.open(instance.secrets);
  return { ...modification, before, connections: patchConnections(before.connections, modification.patch, undefined) };
}
