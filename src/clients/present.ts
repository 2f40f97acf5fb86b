import type { Present } from '../planning/intent.js';
import type { InstanceDoc } from '../store/documents.js';
import { getLayout } from '../store/instances.js';
import { getResources } from '../store/resources.js';
import type { Services } from './services.js';

/** All that planning needs to know of an instance. */
export async function loadPresent({ store, descriptors }: Services, instance: InstanceDoc): Promise<Present> {
  const [vnfd, layout, resources] = await Promise.all([
    descriptors.get(instance.descriptorId),
    instance.deployment && getLayout(store, instance._id),
    instance.hasResources ? getResources(store, instance._id) : [],
  ]);
  return { vnfd, layout, resources };
}
