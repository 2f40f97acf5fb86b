import { changeOf, checkChange, storeConnector } from '../clients/vim/connection-change.js';
import { checkPackageFits, checkVnfcModifications } from '../planning/modification.js';
import { listOf, Problem } from '../schemas/errors.js';
import { VnfInfoModificationRequest } from '../schemas/lcm-requests.js';
import { parse, type KeyValuePairs } from '../schemas/parse.js';
import { withOwnKeys } from '../schemas/vim-connection.js';
import type { InstanceDoc, Modification, OccurrenceDoc } from '../store/documents.js';
import { changeInstance, getInstance, getLayout, secretFields } from '../store/instances.js';
import { accept, type Origin } from './accept.js';
import { askVim } from './ask-vim.js';
import type { Lifecycle } from './context.js';
import { checkIdle, checkIfMatch } from './preconditions.js';

/** Accepts a PATCH of an instance. */
export async function acceptModification(
  lifecycle: Lifecycle,
  instanceId: string,
  sent: KeyValuePairs,
  ifMatch: string | undefined,
  origin: Origin,
): Promise<OccurrenceDoc> {
  const { store, vims, settings } = lifecycle;
  const instance = await getInstance(store, instanceId);
  const body = withOwnKeys(settings, sent);
  const patch = parse(VnfInfoModificationRequest, body, 'VnfInfoModificationRequest');
  checkIdle(instance);
  checkIfMatch(instance, ifMatch);

  const { to, connector } = await changeOf(lifecycle, instance, patch);
  if (to && (connector ?? instance.hasResources)) vims.driver(to);
  if (patch.vnfcInfoModifications) checkVnfcModifications(patch, await getLayout(store, instanceId));
  const request: Modification = { patch, newPackage: await newPackageOf(lifecycle, instance, patch) };
  return accept(lifecycle, instance, {
    operation: 'MODIFY_INFO',
    body,
    request,
    origin,
    decisions: ['retry', 'rollback', 'fail'],
  });
}

/** The package to which a PATCH moves the instance, if any. Throws unless the VNF fits it. */
export async function newPackageOf(
  { store, nfvo, descriptors }: Lifecycle,
  instance: InstanceDoc,
  patch: VnfInfoModificationRequest,
): Promise<Modification['newPackage']> {
  const { vnfPkgId = patch.onboardedVnfPkgInfoId ?? patch.vnfPkgInfoId, vnfdId } = patch;
  const wish =
    vnfPkgId !== undefined && vnfPkgId !== instance.vnfPkgId
      ? { vnfPkgId }
      : vnfdId !== undefined && vnfdId !== instance.vnfdId
        ? { vnfdId }
        : undefined;
  if (!wish) return undefined;
  const ref = await nfvo.findPackage(wish);
  if ((vnfPkgId ?? ref.vnfPkgId) !== ref.vnfPkgId || (vnfdId ?? ref.vnfdId) !== ref.vnfdId) {
    throw new Problem('InvalidRequest', 'vnfPkgId and vnfdId name different packages. Give one of them.');
  }
  const [vnfd, layout] = await Promise.all([descriptors.get(ref.descriptorId), getLayout(store, instance._id)]);
  if (layout) checkPackageFits(layout, vnfd);
  return { ref, otherFlavours: vnfd.flavourIds.length > 1 };
}

/**
 * Changes one VIM connection at once, even while an operation holds the instance: that is when a wrong password has
 * to be mended, and PATCH is refused then. The new details are tried first.
 */
export async function mendConnection(
  lifecycle: Lifecycle,
  instanceId: string,
  connectionId: string,
  body: KeyValuePairs,
): Promise<InstanceDoc> {
  const { store, vims, settings, log } = lifecycle;
  const instance = await getInstance(store, instanceId);
  const ids = instance.vimConnectionInfo.map(({ id }) => id);
  if (!ids.includes(connectionId)) {
    throw new Problem(
      'NotFound',
      `VNF instance ${instanceId} has no VIM connection ${connectionId}. It has: ${listOf(ids)}.`,
    );
  }
  const patch = { vimConnectionInfo: [{ ...withOwnKeys(settings, body), id: connectionId }] };
  const change = await changeOf(lifecycle, instance, patch);
  await askVim(async (signal) => {
    const changed = change.to ?? change.connections.find(({ id }) => id === connectionId);
    if (changed) await vims.check(changed, signal);
    await checkChange(lifecycle, instance, change, signal);
  });

  log.info({ vnfInstanceId: instanceId, connectionId }, 'A VIM connection is being changed');
  return store.transaction(async (tx) => {
    const current = await getInstance(store, instanceId, tx);
    const { connections, use, connector } = await changeOf(lifecycle, current, patch, tx);
    if (use && connector) await storeConnector(lifecycle, use.id, connector, tx);
    const secrets = { ...store.sealer.open(current.secrets), connections };
    return changeInstance(store, tx, current, { ...secretFields(store, secrets), connector: use });
  });
}
