import { isDeepStrictEqual } from 'node:util';
import type { Services } from '../clients/services.js';
import { changeOf, checkChange, storeConnector } from '../clients/vim/connection-change.js';
import { patchInfo } from '../planning/modification.js';
import { withoutSecrets } from '../schemas/secrets.js';
import type { Modification } from '../store/documents.js';
import { getInstance, secretFields } from '../store/instances.js';
import { getCurrent, requestOf, type OccurrenceRef } from '../store/occurrences.js';
import type { Consequences, Situation } from '../store/transitions.js';
import type { Attempt } from './supervise.js';

/** Where a PATCH changes the connection that holds resources, checks that the new one still reaches them. */
export async function checkModification(attempt: Attempt, ref: OccurrenceRef): Promise<void> {
  const { store, signal } = attempt;
  const occurrence = await getCurrent(store, ref);
  const instance = await getInstance(store, occurrence.vnfInstanceId);
  const { patch } = requestOf(store, occurrence) as Modification;
  await checkChange(attempt, instance, await changeOf(attempt, instance, patch), signal);
}

export async function applyModification(
  services: Services,
  { tx, occurrence, instance }: Situation,
): Promise<Consequences> {
  const { store } = services;
  const { patch, newPackage } = requestOf(store, occurrence) as Modification;
  const before = store.sealer.open(instance.secrets);
  const { connections, use, connector } = await changeOf(services, instance, patch, tx);
  if (use && connector) await storeConnector(services, use.id, connector, tx);

  const { info, changed } = patchInfo(before.info, patch);
  const changedConnections = connections.filter(
    (connection) =>
      (connector !== undefined && connection.id === instance.vimConnectionId) ||
      !before.connections.some((old) => isDeepStrictEqual(old, connection)),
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
    ...(newPackage && { onboardedVnfPkgInfoId: newPackage.ref.vnfPkgId }),
    ...(changedConnections.length > 0 && { vimConnectionInfo: changedConnections }),
    ...(deleted.length > 0 && { vimConnectionInfoDeleteIds: deleted }),
  };
  return {
    instance: { ...secretFields(store, { info, connections }), connector: use, ...newPackage?.ref, deployment },
    occurrence: { changedInfo: withoutSecrets(changedInfo) },
  };
}
