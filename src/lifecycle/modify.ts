import { checkSameVim } from '../clients/vim/same-vim.js';
import { checkPackageFits, patchConnections } from '../planning/modification.js';
import { listOf, Problem } from '../schemas/errors.js';
import { VnfInfoModificationRequest } from '../schemas/lcm-requests.js';
import { parse, type KeyValuePairs } from '../schemas/parse.js';
import type { InstanceDoc, Modification, OccurrenceDoc } from '../store/documents.js';
import { changeInstance, getInstance, getLayout, secretFields } from '../store/instances.js';
import { getResources } from '../store/resources.js';
import { accept } from './accept.js';
import type { Lifecycle } from './context.js';
import { checkIdle, checkIfMatch } from './preconditions.js';

const LOGIN_MS = 30_000;

/** Accepts a PATCH of an instance. */
export async function acceptModification(
  lifecycle: Lifecycle,
  instanceId: string,
  body: KeyValuePairs,
  ifMatch: string | undefined,
): Promise<OccurrenceDoc> {
  const { store, vims } = lifecycle;
  const instance = await getInstance(store, instanceId);
  const patch = parse(VnfInfoModificationRequest, body, 'VnfInfoModificationRequest');
  checkIdle(instance);
  checkIfMatch(instance, ifMatch);

  const inUseId = instance.hasResources || instance.deployment ? instance.vimConnectionId : undefined;
  const inUse = patchConnections(store.sealer.open(instance.secrets).connections, patch, inUseId).find(
    ({ id }) => id === inUseId,
  );
  if (inUse) vims.driver(inUse);
  const request: Modification = { patch, newPackage: await newPackageOf(lifecycle, instance, patch) };
  return accept(lifecycle, instance, {
    operation: 'MODIFY_INFO',
    body,
    request,
    decisions: ['retry', 'rollback', 'fail'],
  });
}

async function newPackageOf(
  { store, nfvo, descriptors }: Lifecycle,
  instance: InstanceDoc,
  patch: VnfInfoModificationRequest,
): Promise<Modification['newPackage']> {
  const { vnfPkgId = patch.onboardedVnfPkgInfoId, vnfdId } = patch;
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
  { store, vims, log }: Lifecycle,
  instanceId: string,
  connectionId: string,
  body: KeyValuePairs,
): Promise<InstanceDoc> {
  const instance = await getInstance(store, instanceId);
  const { connections } = store.sealer.open(instance.secrets);
  const from = connections.find(({ id }) => id === connectionId);
  const [to] = from ? patchConnections([from], { vimConnectionInfo: [{ ...body, id: connectionId }] }, undefined) : [];
  if (!from || !to) {
    throw new Problem(
      'NotFound',
      `VNF instance ${instanceId} has no VIM connection ${connectionId}. It has: ${listOf(connections.map(({ id }) => id))}.`,
    );
  }
  const resources = connectionId === instance.vimConnectionId ? await getResources(store, instanceId) : [];
  const deadline = AbortSignal.timeout(LOGIN_MS);
  await checkSameVim(vims, { instanceId, resources, from, to }, deadline).catch((error: unknown) => {
    if (deadline.aborted)
      throw new Problem('Unavailable', 'The VIM did not answer in time. Nothing was changed; try again.');
    // The VIM's 401 or 403 is no verdict on the caller.
    throw error instanceof Problem && error.code !== 'Unavailable'
      ? new Problem('InvalidRequest', error.message)
      : error;
  });

  log.info({ vnfInstanceId: instanceId, connectionId }, 'A VIM connection is being changed');
  return store.transaction(async (tx) => {
    const current = await getInstance(store, instanceId, tx);
    const secrets = store.sealer.open(current.secrets);
    const mended = secrets.connections.map((connection) => (connection.id === connectionId ? to : connection));
    return changeInstance(store, tx, current, secretFields(store, { ...secrets, connections: mended }));
  });
}
