import { randomUUID } from 'node:crypto';
import type { Layout } from '../planning/layout.js';
import { Problem } from '../schemas/errors.js';
import { addLogIds } from '../schemas/log-context.js';
import { withoutSecrets } from '../schemas/secrets.js';
import {
  FORMAT,
  readable,
  type InstanceDoc,
  type InstanceInfo,
  type InstanceSecrets,
  type PackageRef,
} from './documents.js';
import { post } from './outbox.js';
import type { Store, Tx } from './store.js';

export async function getInstance(store: Store, id: string, tx?: Tx): Promise<InstanceDoc> {
  const instance = readable(await store.byId(store.instances, id, tx));
  if (instance) return instance;
  throw new Problem('NotFound', `There is no VNF instance ${id}. GET /vnflcm/v1/vnf_instances lists them.`);
}

export function insertInstance(store: Store, vnfPackage: PackageRef, info: InstanceInfo): Promise<InstanceDoc> {
  const instance: InstanceDoc = {
    _id: randomUUID(),
    format: FORMAT,
    version: 1,
    createdAt: new Date(),
    ...vnfPackage,
    ...secretFields(store, { connections: [], info }),
    instantiationState: 'NOT_INSTANTIATED',
    hasResources: false,
  };
  return store.transaction(async (tx) => {
    await store.instances.insertOne(instance, tx);
    await post(store, tx, instance, { notificationType: 'VnfIdentifierCreationNotification' });
    store.afterCommit(tx, () => addLogIds({ vnfInstanceId: instance._id }));
    return instance;
  });
}

/** `check` sees the instance as it is in the same transaction, and refuses by throwing. */
export function removeInstance(store: Store, id: string, check: (instance: InstanceDoc) => void): Promise<void> {
  return store.transaction(async (tx) => {
    const instance = await getInstance(store, id, tx);
    check(instance);
    await store.instances.deleteOne({ _id: id }, tx);
    await post(store, tx, instance, { notificationType: 'VnfIdentifierDeletionNotification' });
  });
}

/** A member that `changes` sets to undefined is removed. */
export async function changeInstance(
  store: Store,
  tx: Tx,
  instance: InstanceDoc,
  changes: Partial<InstanceDoc>,
): Promise<InstanceDoc> {
  const changed = { ...instance, ...changes, version: instance.version + 1 };
  await store.instances.replaceOne({ _id: instance._id }, changed, tx);
  return changed;
}

/** The members of an instance that store these: whole but sealed, and in clear without their secrets. */
export function secretFields(
  store: Store,
  secrets: InstanceSecrets,
): InstanceInfo & Pick<InstanceDoc, 'vimConnectionInfo' | 'secrets'> {
  const { vnfInstanceName, vnfInstanceDescription, vnfConfigurableProperties, metadata, extensions, vnfcProperties } =
    secrets.info;
  return {
    vnfInstanceName,
    vnfInstanceDescription,
    ...withoutSecrets({ vnfConfigurableProperties, metadata, extensions, vimConnectionInfo: secrets.connections }),
    // The id of a VNFC may look like the name of a secret.
    vnfcProperties:
      vnfcProperties &&
      Object.fromEntries(Object.entries(vnfcProperties).map(([id, own]) => [id, withoutSecrets(own)])),
    secrets: store.sealer.seal(secrets),
  };
}

export async function getLayout(store: Store, instanceId: string, tx?: Tx): Promise<Layout | undefined> {
  const found = readable(await store.byId(store.layouts, instanceId, tx));
  return found ? store.sealer.open(found.layout) : undefined;
}

/** Makes `layout` what the instance should be from now on, and returns the members that show it. */
export async function putLayout(
  store: Store,
  tx: Tx,
  instanceId: string,
  layout: Layout | undefined,
  otherFlavours: boolean,
): Promise<Partial<InstanceDoc>> {
  if (!layout) {
    await store.layouts.deleteOne({ _id: instanceId }, tx);
    return { instantiationState: 'NOT_INSTANTIATED', deployment: undefined };
  }
  await store.layouts.replaceOne(
    { _id: instanceId },
    { format: FORMAT, layout: store.sealer.seal(layout) },
    { ...tx, upsert: true },
  );
  const { flavourId, vnfState, localizationLanguage, maxScaleLevels } = layout;
  const scaleStatus = Object.entries(layout.scaleLevels).map(([aspectId, scaleLevel]) => ({ aspectId, scaleLevel }));
  const extLinks = layout.extLinks.map(({ id, resourceId }) => ({ id, resourceId }));
  const managedLinks = layout.managedLinks.map(({ id, resourceId, virtualLinkDescId }) => ({
    id,
    resourceId,
    virtualLinkDescId,
  }));
  return {
    instantiationState: 'INSTANTIATED',
    deployment: {
      flavourId,
      vnfState,
      localizationLanguage,
      scaleStatus,
      maxScaleLevels,
      extLinks,
      managedLinks,
      otherFlavours,
    },
  };
}
